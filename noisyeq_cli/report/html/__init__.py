"""This package builds HTML as a tree of elements, so that no text can become markup.

elements.py    elements, tables, and the frame of a page with page.css and page.js
check_page.py  the page of one check, with its error budget or its sweep
batch_page.py  the page of a batch or a ranking
intervals.py   draws an interval against its threshold
graph.py       draws the loss on the coupling graph
placement.py   finds where to draw that graph's qubits
"""
