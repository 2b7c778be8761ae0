"""Results in every format. A user's text stays text in each.

render.py        chooses the writer
wording.py       the sentences
changes.py       what has changed since a baseline
tables.py        the cells of `explain`, `sweep` and `batch`
figures.py       numbers, rounded so that a bound stays a bound
terminal.py      rich tables
batch_table.py   a batch, fitted to the terminal
markdown.py      for a job summary
csv_format.py    for a spreadsheet
junit.py         for a CI server
html/            for a browser
python_views.py  for `print`, pytest and notebooks
device.py        what was read from a device file
axis.py          the axis on which intervals are drawn
plot.py          with matplotlib
sentences.py  This module turns messages into sentences, with flags for the command line and k
results.py  These are the typed results that every report reads, and their JSON form. docs/c
"""
