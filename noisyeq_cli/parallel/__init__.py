"""This package runs many calls at once.

executor.py   the interface, and threads for the parts of one check
processes.py  processes for the rows of a batch
cluster.py    a Dask cluster, for either
"""
