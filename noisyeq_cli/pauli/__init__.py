"""This package holds all Pauli algebra.

strings.py      Pauli strings as integers, and Gaussian elimination on them
matrices.py     the Pauli matrices, and transfer matrices
cliffords.py    how a Clifford gate maps strings, and which stabilizers an error flips
stabilizers.py  the comparison of two stabilizer groups
rotations.py    products of Pauli rotations in a Clifford frame
spectrum.py     the arc that the eigenvalues of such a product span
projection.py   the fidelity of such a product, as a projection on few qubits
"""
