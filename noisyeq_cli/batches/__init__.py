"""Many checks at once.

run.py          from a plan to the report
plan.py         lists the rows to check
pairing.py      finds circuits and their twins
runner.py       runs the rows on an executor
rows.py         one row, as a worker computes it
journal.py      saves rows as they come
fingerprint.py  the key under which a row is saved
baseline.py     reads an earlier report
matching.py     pairs its rows with today's
narrowing.py    goes on with the rows that may have regressed
comparison.py   the report, with each row's change
in_python.py    a batch for `batch()`
result.py       what that returns
"""
