"""This package looks for an input on which two circuits fail. A guess counts only once it is proven.

search.py    tries basis states, then other product states, and then entangled ones
guesses.py   proposes inputs, from what gate matching has left
products.py  the fidelity of a short circuit to the identity, on one product state
"""
