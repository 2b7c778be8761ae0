"""F from G and the noise, in linear time. docs/bounds.md proves each bound under the name that it has here.

combined.py      the list of bounds, and their intersection
holder.py        Hölder's bound
no_error.py      the no-error bound
leading_term.py  the leading-term bounds, by expansion and by a path
sites.py         what the bounds may ask about the noise of a process
channel_norms.py  the few numbers that they need of one channel
triangle.py  The triangle bound uses that the Bures angle arccos √F is a metric on states.
few_outputs.py  Upper bounds at any size: discarding outputs only raises F, and a few of them ha
method.py  The bounds as a method: it compares the gates, and adds the noise in linear time
readout.py  An upper bound from the readout error alone: whatever comes before it, it blurs
"""
