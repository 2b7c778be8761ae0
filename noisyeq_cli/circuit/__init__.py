"""Circuits, gates and channels as plain data. In a matrix, the first qubit is the most significant.

circuit.py        a circuit
instruction.py    an instruction, and the kinds of operation
tape.py           the compact form in which a circuit and a process hold their instructions
column.py         its columns
family.py         its tables of angles
recorder.py       builds one while a file is read
logic.py          bits, measurements, and conditions on their outcomes
boundary.py       which of them only prepare the circuit and read it out
gates.py          gates as a file calls them
library.py        those that need no definition
channel.py        a channel, and its representations
channel_table.py  the named channels
controlled.py     gates and channels that a bit switches on
builder.py  The OpenQASM reader and the readers of circuit objects build a circuit through t
"""
