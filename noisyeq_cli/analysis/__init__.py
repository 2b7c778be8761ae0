"""This package gives answers beyond the verdict.

explain.py  finds where the fidelity is lost, and which outcomes differ most
sweep.py    follows the fidelity as the noise is scaled
"""
