"""Narrows down F for a miter.

methods/     the ways to narrow F
bounds/      F from G and the noise
comparers/   the ways to narrow G
states/      Choi states, where F is not linear
probe/       a random test of G, where they cannot
backends/    dense arrays and decision diagrams, for any network
problem.py  A problem is one miter to solve, together with what the stages work out about it
stages.py  This module lists the stages that narrow a fidelity. docs/architecture.md has th
noiseless.py  Rates a guess by the circuit without its noise, and fits the final phases to tha
"""
