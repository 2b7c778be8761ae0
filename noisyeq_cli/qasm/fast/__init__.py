"""x

branches.py  The fast lane's `if`: a plain condition on measured bits, around gates and noise
calls.py  The scanner's gates: as a statement calls them, and as a file defines them.
loop_vectorizer.py  Expressions in all rounds of a loop at once. Whatever is in doubt is left to the
loops.py  The scanner's `for`: loops over ranges, with gates, noise, barriers and such loo
operands.py  The scanner's operands: a physical qubit, a register, or one entry of it.
repeats.py  The hot loop: statements that are like one that the scanner has read. The C++ re
scanner.py  The fast lane: the statements that exporters write, in either version.
"""
