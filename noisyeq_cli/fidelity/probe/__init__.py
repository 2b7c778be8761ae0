"""The random test behind `--confidence`. It is no proof, so it stays apart from the comparers.

probe.py       when it runs, and what it adds to the proofs
circuit.py     U†·V as one list of fused gates
sampling.py    runs that on random states
statistics.py  the interval for G
"""
