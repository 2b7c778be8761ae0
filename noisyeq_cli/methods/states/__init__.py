"""These methods compute the Choi states themselves, for questions in which F is not linear.

choi.py         the method that compares the two states, part by part
pair.py         the list of simulations, and the race among them
state.py        a state as a product of parts, and the interface of a simulation
pure.py         simulates a process without noise, in small blocks or as a state vector
factors.py      simulates with a factor of the density matrix, which keeps all digits
densities.py    contracts the density matrix
overlap.py      the fidelity of two states
stabilizers.py  the method for Clifford gates with Pauli noise
"""
