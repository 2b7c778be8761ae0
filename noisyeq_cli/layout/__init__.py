"""`--layout auto` finds which wire of the noisy circuit carries each qubit of the ideal one.

guesses.py  The layouts that `auto` tries, the likeliest and cheapest first.
placement.py  A placement is two circuits as one miter, with what is uncertain about its layou
search.py  The layout search works out `--layout auto`. It rates guesses by their gates, an
ties.py  Finds the layouts that fit the gates as well as the one that `auto` has chosen,
invariants.py  What tells the wires of a circuit apart, whatever they are called and however th
pairing.py  Pairs the qubits of one circuit with the wires of another, by their invariants.
purified.py  Two processes as unitaries on all of their wires, with guesses at which wire is
symmetries.py  Guesses the permutations of inputs and outputs that leave a circuit as it is. It
wiring.py  Guesses the layout at one end of a compiled circuit from the layout at the other
"""
