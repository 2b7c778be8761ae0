"""The fast reader takes the statements that exporters write, and leaves any other to the interpreter.

scanner.py          tells the kinds of statement apart
calls.py            gate calls, their operands, and gate definitions
repeats.py          runs of similar statements, which the C++ reads
branches.py         plain `if` statements
loops.py            plain loops, and calls of plain subroutines
subroutines.py      the text of plain subroutines, and runs of their calls
loop_vectorizer.py  evaluates an expression for all rounds of a loop at once
"""
