"""Two circuits set against each other: layouts, cancellation, ancillas and the zip."""
