"""This package gives answers beyond the verdict.

explain.py  finds where the fidelity is lost or a value is moved, and which outcomes differ most
sites.py    lists the noise sites with their causes, and adds up what they cost
losses.py   estimates how much fidelity each noise site costs
shifts.py   estimates how far each noise site moves an observable's value
sweep.py    follows the fidelity as the noise is scaled
"""
