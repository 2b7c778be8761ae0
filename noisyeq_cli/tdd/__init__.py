"""Contraction on tensor decision diagrams. The kernel is in kernels/tdd."""
