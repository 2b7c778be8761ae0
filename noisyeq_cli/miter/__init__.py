"""This package sets two processes against each other, and simplifies the pair short of a contraction.

miter.py             the pair of processes
ring.py              the pair as one circuit under a trace
fusion.py            joins and cancels neighbouring gates
small_gates.py       takes out the gates near the identity that have no partner
branches.py          fuses the gates under each condition, and copies outcomes alike in both circuits
gate_matching.py     cancels the gates of the two circuits against each other
difference.py        what is left of U†·V after that, as a short circuit
rotations.py         writes the two circuits as Pauli rotations
clifford_process.py  the stabilizers of a process with Clifford gates and Pauli noise
ancillas.py          removes the ancillas that a router only swaps through
phases.py            guesses the final phases
components.py        splits a miter into parts that share no wire
"""
