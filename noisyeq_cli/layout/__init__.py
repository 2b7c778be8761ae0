"""`--layout auto` finds which wire of the noisy circuit carries each qubit of the ideal one.

guesses.py  The layouts that `auto` tries, the likeliest and cheapest first.
placement.py  A placement is two circuits as one miter, with what is uncertain about its layou
search.py  The layout search works out `--layout auto`. It rates guesses by their gates, an
ties.py  Finds the layouts that fit the gates as well as the one that `auto` has chosen,
"""
