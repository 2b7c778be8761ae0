"""`--layout auto` finds which wire of the noisy circuit carries each qubit of the ideal one.

search.py      rates guesses by their gates, and says what is proven of the best
placement.py   the search's result: a miter, with what is uncertain about its layout
ties.py        finds the layouts that fit as well as the chosen one
guesses.py     lists the layouts to try, the likeliest first
wiring.py      guesses one end of a layout from the other
invariants.py  the invariants that tell wires apart
pairing.py     pairs qubits with wires by their invariants
symmetries.py  guesses the symmetries of a circuit
purified.py    two processes as unitaries on all of their wires
"""
