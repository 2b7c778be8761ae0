"""This package holds the methods for the expectation values of observables.

docs/proofs/observables.md has the proofs.

transfers.py    a process as Pauli transfer matrices
values.py       one value, and the two values of one sum
problem.py      what is known of all observables, under any post-selection
method.py       shares the work of a step among the values
difference.py   the bound on the difference that needs no simulation
propagation.py  Pauli propagation
contraction.py  the contraction of light cones
vectors.py      state vectors, for light cones without noise
sampling.py     trajectories, whose intervals carry a risk
"""
