"""This package draws trajectories of a noisy process. It knows nothing of what they are drawn for.

unravelling.py  each channel as errors that can mostly be drawn without a look at the state
frames.py       each operation as what it does to a Pauli frame
steps.py        where wires are measured, and in which order and groups the operations run
program.py      a process as the kernel runs it, and the ways to draw from it
choice.py       the cheapest kind of state for a process
"""
