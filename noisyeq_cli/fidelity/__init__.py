"""Narrows down F for a miter. Start at strategy.py.

strategy.py  which methods are tried, in which order, and for how long
rounds.py    the loop that follows such a list
question.py  the miter, and what the stages work out about it for each other
method.py    what a method is: whether it applies, its cost, a step and its outcome
context.py   the options, the budget and the workers of one check
interval.py  an interval that holds F, and the verdict
evidence.py  an interval with the names of its proofs
methods/     the ways to narrow F
bounds/      F from G and the noise
comparers/   the ways to narrow G
states/      Choi states, where F is not linear
probe/       a random test of G, where they cannot
backends/    dense arrays and decision diagrams, for any network
"""
