"""This package holds the hot loops, in C++.

_native.pyi  their interface
bindings/    their bindings for Python
guard.hpp    stops a long call, and counts its work
bits.hpp     counts the bits of a word
lanes.hpp    complex numbers for SIMD instructions
tape.hpp     a lowered circuit as flat arrays
reading/     reads runs of gate calls in OpenQASM text
matching/    gate matching
rotations/   circuits as Pauli rotations in a Clifford frame
mps/         matrix products and tree tensor networks with truncated bonds
propagation/ Pauli propagation, and the light cones of observables
bounds/      schedules for the bounds
timing/      the waits of a circuit without branches
network/     builds and plans networks, and runs small dense steps
tdd/         tensor decision diagrams
vectors/     a state-vector simulator
trajectories/ noisy runs on state vectors, matrix product states and Pauli frames
"""
