"""A comparer narrows G, the fidelity of the noisy circuit's gates without their noise.

comparison.py     the list of comparers, and the one comparison for each pair of gate lists
comparer.py       the interface, and several comparers as one method
identical.py      recognises gates that are the same as written
gate_matching.py  matches gates, with ever looser tolerances
rotations.py      cancels Pauli rotations in a Clifford frame
leftovers.py      contracts what those two leave
small_angles.py   counts small gates without a partner by their angles
purifications.py  guesses the wires, where the ideal circuit is no unitary
every_input.py    proves such a guess for every input
up_to_phases.py   the best G over all free phases
"""
