"""OpenQASM text to a Circuit, and back.

The reader cuts a file into statements. The fast lane takes those that exporters write, and the
slow lane all others.

reader.py          from a file to a Circuit
statements.py      finds comments and the ends of statements
other_formats.py   names the format of a file that is no OpenQASM
includes.py        finds included files
places.py          where they lie, and what an error may quote of them
scanner.py         the fast lane: regular expressions
repeats.py         its hot loop, in C++
calls.py           its gates and their definitions
operands.py        its qubits and bits
angles.py          its parser for angles
branches.py        its `if`
loops.py           its `for`
rounds.py          the expressions in such a loop
interpreter.py     the slow lane: runs the reference parser's syntax tree
syntax.py          gets that tree
control_flow.py    its blocks, branches, loops and subroutines
workload.py        counts their steps in advance
evaluator.py       its expressions
operators.py       their operators
measured.py        the same on values that depend on measurements
classical.py       their types and casts
variables.py       declarations and assignments
storage.py         parts of registers, arrays and integers
program.py         what both lanes build: the names, and the circuit so far
values.py          what a name can stand for
arithmetic.py      the constants and functions of angles
definitions.py     the gates that a file can call
later.py           those that it defines further down
pragmas.py         Braket's noise and unitaries
second_opinion.py  asks Qiskit's importer about a fractional power
writer.py          from a Circuit to OpenQASM 3
register_keys.py   the names of registers that are no identifiers
stored_bits.py     the bits in which it keeps outcomes and conditions
branch_writes.py  This module lets the builder undo and merge what a branch on a measurement write
"""
