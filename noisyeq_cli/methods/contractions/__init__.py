"""The ways to narrow F.

terms.py        its Kraus terms, heaviest first
partial_sum.py  the interval that some of them give
free_phases.py  what holds for every choice of the final phases
widening.py     wrappers that carry a method's interval over to a nearby question

Where the ideal circuit is no unitary on free inputs:

few_outcomes.py   Algorithm II for each outcome of the ideal circuit
selection.py  These functions choose the networks on which the paper's two algorithms run.
algorithm_1.py  The paper's Algorithm I: F as a sum over Kraus terms, each a trace of its own.
algorithm_2.py  The paper's Algorithm II: all Kraus terms at once, in one doubled network.
"""
