"""Many checks at once.

run.py          from a plan to the report
plan.py         lists the rows to check
pairing.py      finds circuits and their twins
runner.py       runs the rows on an executor
rows.py         one row, as a worker computes it
baseline.py     reads an earlier report
matching.py     pairs its rows with today's
narrowing.py    goes on with the rows that may have regressed
comparison.py   the report, with each row's change
in_python.py    a batch for `batch()`
state.py  The rows of a batch, saved as they come: a header line, then one JSON line for e
"""
