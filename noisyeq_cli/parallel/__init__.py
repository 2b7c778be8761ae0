"""Threads, local processes and Dask clusters behind one interface."""
