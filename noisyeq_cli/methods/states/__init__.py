"""The Choi states themselves, for questions in which F is not linear.

state.py      a state as a product of parts, and what a source of one offers
overlap.py    the fidelity of two states
pure.py       a source for a process without noise: small blocks, or a state vector
factors.py    one that keeps all digits, for few wires or little noise
densities.py  one that contracts the density matrix
pair.py       lets the sources race, for both processes of a miter
choi.py  F by its definition, from the two Choi states: for any miter that falls into sma
stabilizers.py  Clifford gates, Pauli noise and Pauli feed-forward: F from the probabilities tha
"""
