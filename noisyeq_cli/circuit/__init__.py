"""Circuits, gates and channels as plain data. In a matrix, the first qubit is the most significant."""
