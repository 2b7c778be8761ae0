"""The solver narrows an interval for any quantity until a goal is met. It knows no particular method.

interval.py  an interval, and the arithmetic of fidelity intervals
quantity.py  the range of a quantity, and the verdict that an interval gives
evidence.py  an interval with its proofs, its risk and its witness
method.py    the interface of a method, and the merging of what several have found
context.py   the options, the budget and the workers of one check
solver.py    goals, stages, and the loop that runs them
"""
