"""HTML, built as a tree of elements, so that no text can become markup.

elements.py    the tree, and the parts that a page and a notebook share
document.py    the frame of a page, with page.css and page.js
check_page.py  one check, with its error budget or its sweep
batch_page.py  a batch
intervals.py   an interval against its threshold
graph.py       the loss on the coupling graph
placement.py   where its qubits are drawn
"""
