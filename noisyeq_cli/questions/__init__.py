"""A question says what is asked about two circuits: a quantity, how to place them, and which stages to run.

answering.py  This module answers a question about a placement, so that the answer holds whate
fidelity.py  This module holds what the questions about the fidelity of two Choi states have
kinds.py  This module lists the kinds of question, and picks the one that the options ask.
output_fidelity.py  This question is the fidelity on fewer inputs or outputs, or to an ideal circuit
process_fidelity.py  The default question is the process fidelity of two circuits on all their inputs
question.py  A question says what a check is about. Each kind of question is a subclass in a
"""
