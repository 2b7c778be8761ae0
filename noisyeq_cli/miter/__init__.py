"""Two processes set against each other, and what can be done with them short of a contraction.

miter.py        the pair
ring.py         the pair as one circuit under a trace
fusion.py       joins and cancels its gates
ancillas.py     removes those that a router only swaps through
rotations.py    the Python face of the rotations kernel
phases.py       guesses the final phases
components.py   the parts of a miter that share no wire
branches.py     fuses the gates under each condition
clifford_process.py  Clifford gates and Pauli noise keep Paulis Paulis: a process as stabilizers on i
gate_matching.py  The Python face of the zip, which compares the gates of two circuits in linear t
"""
