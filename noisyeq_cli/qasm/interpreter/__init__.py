"""The interpreter runs any statement of OpenQASM 3, from the syntax tree of the reference parser.

interpreter.py   runs gates, measurements and declarations
control_flow.py  runs blocks, branches, loops and subroutines
syntax.py        gets the syntax tree
evaluator.py     evaluates expressions
variables.py     declares and assigns variables
storage.py       reads and writes parts of registers, arrays and integers
classical.py     the classical types, and casts between them
operators.py     operators on known values
free.py          operators on values that depend on free parameters
measured.py      operators on values that depend on measurements
"""
