"""Tensor networks, their plans, and dense contraction.

builder.py      builds a network wire by wire
rings.py        the networks of Algorithms I and II
outputs.py      the network of one circuit's output
remainders.py   the network of what the zip leaves
alternation.py  the order of its gates
projections.py  the network of what the rotations leave
planning.py     the order of a contraction
dense.py        runs a plan on arrays, in slices
pair.py         one step of that
diagrams.py  Runs a plan on tensor decision diagrams.
"""
