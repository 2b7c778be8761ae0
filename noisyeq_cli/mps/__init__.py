"""This package evaluates circuits on matrix products and tree tensor networks, whose bonds it truncates.

amplitudes.py    writes the overlap of two circuits as one amplitude
strengths.py     measures how much each gate entangles, and simplifies the weakest
interleaving.py  orders the gates of two circuits so that they stay in step
shapes.py        proposes chains and trees for the qubits
refinement.py    evaluates an amplitude again and again, with ever larger bonds
windows.py       bounds the Hellinger fidelity of two matrix product states
"""
