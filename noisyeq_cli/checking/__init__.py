"""This package takes one check from its files to its result. Start at run.py.

run.py        the steps of a check, within its budget
inputs.py     loads and reads the files
effort.py     limits the work on one check of a ranking
setup.py      inserts the noise, and lets the question place the circuits
parameters.py matches the free parameters of the two circuits
loops.py      decides how many rounds of a loop on a measurement are written out
resets.py     the resets at either end of a circuit that cannot be dropped in silence
idle_time.py  decides which waits a check sees
random_bits.py  the fidelity that uniformly random outcomes would get
result.py     the public `Result`
"""
