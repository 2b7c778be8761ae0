"""This package holds circuits, gates and channels as plain data.

In a matrix, the first qubit is the most significant.

circuit.py        a circuit
builder.py        builds a circuit for any reader: conditions, branches and limits
instruction.py    an instruction, and the kinds of operation
tape.py           the compact form in which a circuit and a process hold their instructions
column.py         the columns of a tape
wire_arrays.py    the qubits of a tape as flat arrays, for the C++
recorder.py       collects instructions for a tape
boxes.py          writes the edges of boxes into a tape
logic.py          bits, measurements, and conditions on their outcomes
boundary.py       the instructions that only prepare a circuit and read it out
gates.py          gates as a file calls them, and families of gates with angles
library.py        the gates that need no definition
expressions.py    angles that depend on free parameters
parameters.py     the values that a free parameter may take
symbolic.py       binds the free parameters of a gate, or writes the gate as rotations
pauli_forms.py    the library's gates as Pauli rotations
synthesis.py      any matrix as controlled one-qubit gates
channel.py        a channel, and its representations
channel_table.py  the named channels
controlled.py     gates and channels that a bit switches on
"""
