"""One check from files to a Result. Start at run.py.

run.py        the steps of a check, within its budget
inputs.py     its files
result.py     what it returns
setup.py      lowers both circuits to a miter, as the options say
sides.py      the circuits with their noise, inputs and outputs
moot_options.py  warns of options that have no effect
resets.py     the resets at either end of a circuit that cannot be dropped in silence
waits.py      the idle time that counts, and a note where it is left out
placement.py  the miter with its layouts, from one of the next two
whole.py      for a unitary on free inputs
partial.py    for fewer inputs or outputs, and dynamic ideal circuits
layouts.py    finds a layout that the options leave open
guesses.py    the layouts that it tries
fitting.py    rates a guess by the gates alone, and fits the final phases
ties.py       finds the layouts that fit as well as the chosen one
rivals.py     what holds where other layouts might fit too
advice.py     what a check says beside its verdict
mending.py    the options that mend gates which differ
relaxing.py   those that do so by asking for less
"""
