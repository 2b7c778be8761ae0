"""OpenQASM text to a Circuit, and back.

The reader cuts a file into statements. The fast lane takes those that exporters write, and the
slow lane all others.

reader.py          from a file to a Circuit
statements.py      finds comments and the ends of statements
other_formats.py   names the format of a file that is no OpenQASM
includes.py        finds included files
program.py         what both lanes build: the names, and the circuit so far
values.py          what a name can stand for
arithmetic.py      the constants and functions of angles
definitions.py     the gates that a file can call
pragmas.py         Braket's noise and unitaries
second_opinion.py  asks Qiskit's importer about a fractional power
writer.py          from a Circuit to OpenQASM 3
stored_bits.py     the bits in which it keeps outcomes and conditions
forward_declarations.py  Finds gate definitions further down a file, for calls that come before them.
include_policy.py  Where a file that a circuit reads lies, and how little an error may say of one f
names.py  Libraries allow any text as the name of a register. A file keeps such a key in a
angles.py  The scanner's parser for angles.
"""
