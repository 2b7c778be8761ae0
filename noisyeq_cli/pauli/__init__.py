"""x

cliffords.py  This module says how a Clifford gate maps Pauli strings, and which stabilizers a
matrices.py  This module has the Pauli matrices, and the change to the Pauli basis.
projection.py  The fidelity of a product of rotations to the identity, as a question about as f
rotations.py  This module wraps the kernel that writes circuits as Pauli rotations in a Cliffo
stabilizers.py  This module compares stabilizer groups, and lists the outcomes that one allows.
strings.py  Pauli strings as integers. Bit k stands for wire k.
"""
