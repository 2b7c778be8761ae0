"""The ways to narrow G, the fidelity of the noisy circuit's gates without their noise.

comparison.py    the list of comparers, and the one comparison that a check makes for each pair of gate lists
comparer.py      their interface, and several of them as one method
identical.py     gates that are the same as written
rotations.py     Pauli rotations in a Clifford frame, and a contraction of those left
leftovers.py     what those two have in common: contractions that go on from step to step
up_to_phases.py  the best G over all free phases
every_input.py  Proves that two purified circuits give the same outputs for every input. See doc
gate_matching.py  The zip as a comparer: runs with ever looser tolerances, and contracts what they
purifications.py  A lower bound on G at any size: it tries guesses at the wires until the gates ma
"""
