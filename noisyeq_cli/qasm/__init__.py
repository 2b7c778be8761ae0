"""This package reads OpenQASM into a circuit, and writes one back.

The reader cuts a file into statements. The fast reader takes those that exporters write, and the
interpreter takes all others.

reader.py                reads a file, statement by statement
fast/                    the fast reader
interpreter/             the interpreter
program.py               the state that both build: the names, and the circuit so far
statements.py            finds comments and the ends of statements
values.py                the values that a name can stand for
names.py                 the names of registers and parameters in other libraries
inputs.py                gives each input its value, or leaves it free
arithmetic.py            the constants, functions and operators of angles
angles.py                a small parser for angles
definitions.py           the gates that a file can call
forward_declarations.py  finds gate definitions further down a file
pragmas.py               Braket's pragmas for noise and unitaries
includes.py              finds included files
include_policy.py        says what an error may quote of a file from elsewhere
other_formats.py         names the format of a file that is no OpenQASM
conditions.py            a condition on the bits of a finished circuit
samplomatic.py           the annotations of samplomatic's boxes
writer.py                writes a circuit as OpenQASM 3
preparation.py           writes a circuit that prepares a state
stored_bits.py           the bits in which the writer keeps outcomes and conditions
"""
