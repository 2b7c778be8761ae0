"""One check from files to a Result: reading, setting up the miter, the strategy, and advice on a failure."""
