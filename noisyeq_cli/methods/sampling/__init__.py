"""These methods sample, so their intervals carry a risk.

random_test.py  the random test of G
sampler.py      runs U†·V on random states
"""
