"""This package runs many checks at once, as a batch or as a ranking.

run.py         takes a batch from its plan to its report
plan.py        lists the rows to check
pairing.py     finds circuits and their twins
runner.py      runs the rows on an executor
merging.py     joins two results for one row
state.py       saves the rows as they come, for --resume
baseline.py    reads an earlier report
matching.py    pairs the baseline's rows with today's
comparison.py  works out each row's change
candidates.py  lists the candidates of a ranking
ranking.py     ranks them, and decides which ones get more work
in_python.py   the classes that `batch()` and `rank()` return
"""
