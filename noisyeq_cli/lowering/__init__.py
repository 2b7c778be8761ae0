"""This package turns a circuit into a process, which has only gates and channels on wires.

circuit_pair.py   the two circuits, with the inputs and outputs that the options ask for
bits.py           finds which bits are outputs
bit_matching.py   finds which bit of one circuit stands for which of the other
postselection.py  the flags by which runs are kept
given_layouts.py  the layouts that flags, comments and measurements give
lower.py          lowers a circuit, and describes what it drops
deferral.py       turns measurements, conditions and resets into gates on more wires
references.py     Bell pairs on the inputs
process.py        a process
cones.py          the light cone of a process's outputs
symbols.py        binds the free parameters of a process, or writes them as symbols
arrays.py         a tape as the C++ reads it
"""
