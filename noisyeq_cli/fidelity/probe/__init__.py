"""These methods sample, so their intervals carry a risk.

random_test.py  the random test of G
circuit.py      U†·V as one list of fused gates
sampler.py      runs that circuit on random states
"""
