"""This package holds the fidelity under post-selection, and of circuits whose loops are cut short.

docs/proofs/postselection.md has the proofs.

nested.py       a fidelity that is narrowed as a part of another method
factors.py      the probability of some flags, and the fidelity together with them, as plain fidelities
quotient.py     the method that narrows these numbers, and derives the post-selected F from them
loops.py        the method that allows for the rounds of a loop that are not written out
"""
