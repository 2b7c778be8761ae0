"""Answers beyond the verdict.

explain.py   where the fidelity is lost
outcomes.py  the outcomes whose probabilities differ most
sweep.py     how it changes as the noise is scaled
"""
