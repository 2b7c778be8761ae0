"""These methods sample, so their intervals carry a risk.

random_test.py  the random test of G
sampler.py      runs U†·V on random states
method.py       the method that draws trajectories, round after round
fidelity.py     chooses the estimator for a fidelity
estimator.py    what all estimators share: rounds, jobs and the acceptance
sequences.py    confidence sequences for a mean
batching.py     the size of a batch
echoes.py       circuits that turn the fidelity to a pure output into a probability
linear.py       estimators for the fidelity to a pure output, and for expectation values
tables.py       the estimator for two distributions that fit in a table
outcomes.py     the estimator for two distributions of any width
measured.py     the estimator for a unitary on free inputs whose outputs are measured
densities.py    the estimator for two small mixed states
"""
