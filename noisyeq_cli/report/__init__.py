"""This package writes results in every format. A user's text stays text in each.

results.py       the typed results that every report reads, and their JSON
sentences.py     words messages, with flags or with keywords
render.py        chooses the writer for a format
wording.py       words the facts of a check and of a batch
observables.py   the values of observables, in words
changes.py       words the changes since a baseline
ranking.py       words the ranks, the largest costs and the best candidate
shares.py        a ranking of an error budget, as arrays
tables.py        the cells of `explain`, `sweep` and `batch`
figures.py       rounds numbers so that a bound stays a bound
terminal.py      tables for a terminal
batch_table.py   a batch or a ranking, fitted to the terminal's width
markdown.py      Markdown, for the summary of a CI job
csv_format.py    CSV, for a spreadsheet
junit.py         JUnit XML, for a CI server
html/            pages for a browser
python_views.py  views for `print`, pytest and notebooks
device.py        shows what was read from a device file
axis.py          the axis on which intervals are drawn
plot.py          plots, with matplotlib
"""
