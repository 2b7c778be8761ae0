"""x

branch_writes.py  This module lets the builder undo and merge what a branch on a measurement write
classical.py  OpenQASM 3's classical types: what a value becomes when it is stored or cast.
control_flow.py  Runs the blocks, branches, loops and subroutines of a syntax tree, within the li
evaluator.py  Evaluates the expressions of a syntax tree at the time of reading.
interpreter.py  The slow lane: runs any statement of OpenQASM 3, with measured bits as formulas.
measured.py  The operators of operators.py, on values that depend on measurements: bit by bit
operators.py  OpenQASM 3's operators on typed values. docs/input.md gives the rules.
storage.py  Picks parts out of registers, arrays and integers, and reads and writes them.
syntax.py  Gets the syntax tree of some statements from the reference parser.
variables.py  Declares and assigns the classical variables of a syntax tree.
workload.py  Counts, without running them, the steps that statements are certain to take.
"""
