"""These modules find hints and warnings as data. Every hint is proven before it is given.

advisor.py  The advisor finds the hints of a fidelity check: where the gates differ, and wha
layout_hints.py  Finds the options that mend gates which differ. A hint is given only where it is
unused_options.py  This module warns of options that the rest of a check leaves without effect.
weaker_questions.py  Finds the options under which gates that differ would match, since less is asked
cuts.py  Finds where resynthesised circuits part, by cutting their ring open at different
first_difference.py  Finds the lines where the gates of two circuits first differ.
"""
