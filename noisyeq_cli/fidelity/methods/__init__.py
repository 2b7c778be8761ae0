"""The ways to narrow F.

linear.py       the bounds, fed by a comparison of the gates
individual.py   Algorithm I
terms.py        its Kraus terms, heaviest first
partial_sum.py  the interval that some of them give
collective.py   Algorithm II
free_phases.py  what holds for every choice of the final phases
widening.py     wrappers that carry a method's interval over to a nearby question
clifford.py     Clifford gates with Pauli noise

Where the ideal circuit is no unitary on free inputs:

few_outputs.py    upper bounds from small light cones
readout.py        one from the readout error alone
few_outcomes.py   Algorithm II for each outcome of the ideal circuit
choi.py           the two Choi states
selection.py  These functions choose the networks on which the paper's two algorithms run.
"""
