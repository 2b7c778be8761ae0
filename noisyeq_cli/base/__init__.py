"""What every layer needs.

errors.py   InputError, warnings, and the wording of messages
quiet.py    keeps other libraries' warnings from users
options.py  what a check is asked to do
limits.py   limits on input
budget.py   the time and memory of one check
costs.py    what work is taken to cost
files.py    reading however they were saved, and writing whole
units.py    durations, sizes and lists of qubits as people write them
messages.py  Notes, hints and warnings are data. They become sentences only in report/sentenc
option_types.py  These are the types that an option may have. In Python and TOML, text is read as
machine.py  The limits that Linux control groups, of version 1 or 2, put on this process.
matrices.py  Small dense linear algebra on qubits.
"""
