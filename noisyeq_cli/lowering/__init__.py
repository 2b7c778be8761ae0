"""From a circuit to a process: gates and channels on wires. No later package sees another kind of operation.

bits.py      which bits are outputs
bit_matching.py  which bit of one circuit stands for which of the other
lower.py     the pass itself, and a description of what it drops
deferral.py  its measurements, conditions and resets as gates on more wires
process.py   its result
cones.py     the part of a process that its outputs see
arrays.py    a tape as the C++ reads it
circuit_pair.py  The two circuits, with their noise, and with the inputs and outputs that the opt
given_layouts.py  Works out which qubit is which, from flags, measurements and comments.
"""
