"""What every layer needs: errors, limits, budgets and the reading and writing of files."""
