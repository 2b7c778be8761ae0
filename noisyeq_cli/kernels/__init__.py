"""The hot loops, in C++.

_native.pyi   their interface
bindings/     their Python face
guard.hpp     stops a long call, and counts its work
bits.hpp      counts the bits of a word
tape.hpp      a lowered circuit as flat arrays
bounds/       schedules
network/      building and planning, and small dense steps
vectors/        a state-vector simulator
reading/      runs of gate calls in OpenQASM text
rotations/    circuits as Pauli rotations in a Clifford frame
tdd/          decision diagrams
matching/          gate matching
"""
