"""The ways to narrow F.

offers.py       the methods of each stage of the strategy
linear.py       the bounds, fed by a comparison of the gates
individual.py   Algorithm I
terms.py        its Kraus terms, heaviest first
partial_sum.py  the interval that some of them give
collective.py   Algorithm II
free_phases.py  what holds for every choice of the final phases
widening.py     wrappers that carry a method's interval over to a nearby question
clifford.py     Clifford gates with Pauli noise

Where the ideal circuit is no unitary on free inputs:

output_offers.py  the methods of each stage
any_question.py   the bounds
few_outputs.py    upper bounds from small light cones
readout.py        one from the readout error alone
few_outcomes.py   Algorithm II for each outcome of the ideal circuit
choi.py           the two Choi states
"""
