"""This package builds tensor networks, plans their contraction, and runs plans on dense arrays.

builder.py      builds a network wire by wire
rings.py        the networks of Algorithms I and II
outputs.py      the network of one circuit's output
remainders.py   the network of what gate matching leaves
alternation.py  orders the gates of that network
projections.py  the network of what the Pauli rotations leave
planning.py     chooses the order of a contraction
dense.py        runs a plan on arrays, in slices
pair.py         contracts one pair of arrays
"""
