"""Noise specs and device files, and the insertion of their noise into a circuit."""
