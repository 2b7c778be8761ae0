"""These methods narrow the least fidelity over all inputs. docs/proofs/worst_case.md has their proofs.

problem.py     what they work out for each other, and the diamond distance
gates.py       the worst input's G, from the eigenvalues of what the comparers leave
average.py     bounds from the average over inputs
few_qubits.py  the exact value on a few qubits, under any noise
convex.py      minimises a convex function over density matrices, with a certificate
"""
