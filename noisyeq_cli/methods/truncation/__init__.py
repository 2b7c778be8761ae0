"""These methods work on matrix products with truncated bonds, and count all that they discard.

method.py    refines the truncation for as long as the verdict needs it
overlaps.py  G, for operators, states and distributions
"""
