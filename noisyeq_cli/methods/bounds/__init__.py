"""These bounds give F from G and the noise.

docs/proofs/bounds.md proves each under the name that it has here.

method.py         the method that compares the gates and applies the bounds
combined.py       the list of bounds, and their intersection
no_error.py       the no-error bound
holder.py         Hölder's bound
leading_term.py   the leading-term bounds, by expansion and by a path
triangle.py       the triangle bound
sites.py          the noise sites of a process, as the bounds see them
channel_norms.py  the norms of one channel
heaviest_term.py  a method for both ends from one Kraus term, as a matrix product
few_outputs.py    a method for upper bounds from the light cones of a few outputs
unseen_errors.py  a method for a lower bound that forgives the errors that no output shows
readout.py        a method for an upper bound from the readout error
"""
