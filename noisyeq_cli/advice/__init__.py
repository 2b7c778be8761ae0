"""This package finds hints and warnings as data. Every hint is proven before it is given.

advisor.py           decides which hints to look for
first_difference.py  finds the lines where the gates first differ
cuts.py              does that for resynthesised circuits
fault.py             says what the difference is, where it is one gate
mending.py           finds the likeliest lines of that gate
counterexample.py    finds an input that fails
layout_hints.py      finds the layouts and phases that would mend a check
weaker_questions.py  finds the weaker questions under which the gates match
unused_options.py    warns of options without effect
"""
