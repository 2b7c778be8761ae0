"""These methods get F by contracting tensor networks.

selection.py     chooses the networks on which the two algorithms run
algorithm_1.py   Algorithm I, which sums Kraus terms
partial_sum.py   lists the terms, and bounds F by some of them
algorithm_2.py   Algorithm II, which contracts one doubled network
few_outcomes.py  Algorithm II for each outcome of the ideal circuit
free_phases.py   contractions that hold for every choice of the final phases
widening.py      wrappers that carry an interval over to a nearby question
"""
