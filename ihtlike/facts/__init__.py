"""What each variable is: its unit, its kind of temperature and its range, and the warnings that follow from them.

No other package reads a meaning into a name, a comment or a number. `deciding.py` is the way in, and `records.py` has
what comes out. The work is done once for each symbol, so its cost does not grow with the number of nodes.
"""
