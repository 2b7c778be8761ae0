"""One check from files to a Result. Start at run.py.

run.py        the steps of a check, within its budget
inputs.py     its files
result.py     what it returns
setup.py      lowers both circuits to a miter, as the options say
resets.py     the resets at either end of a circuit that cannot be dropped in silence
idle_time.py  Which waits of the noisy circuit a check sees, and what it says of those that it
"""
