"""These methods narrow the least fidelity over all values of the free parameters.

problem.py   a miter with free parameters, and the checks at particular values
symbolic.py  bounds that hold for all values, from Pauli rotations with symbols
search.py    looks for values that fail, and covers a few parameters with checks at particular values
boxes.py     branch and bound over the ranges of some parameters
"""
