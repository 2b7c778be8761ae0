"""A backend contracts a network, by a plan from `network/`.

backend.py   the interface
arrays.py    dense arrays, with their slices spread over workers
diagrams.py  tensor decision diagrams
engine.py    the list of backends, and the race among them
vectors.py   applies gates to a state vector
"""
