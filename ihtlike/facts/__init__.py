"""Dimensional analysis of a sheet: the unit of each variable, and the warnings about slips of units.

`analysis.py` is the way in. The work is done once for each form, so its cost does not grow with the number of nodes.
"""
