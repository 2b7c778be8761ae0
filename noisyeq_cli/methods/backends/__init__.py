"""Runs the contraction of a network. Its plan comes from `network/`.

backend.py       the interface
arrays.py        dense arrays behind it
diagrams.py      decision diagrams behind it
engine.py        the list of backends, and the choice among them
distribution.py  the parts of a contraction that go to other threads or machines
vectors.py       gates on a state vector
"""
