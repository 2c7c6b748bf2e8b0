"""Numerical methods. They see functions and matrices, and know nothing of worksheets.

Unknowns come as a batch: an array with a row for each point, and a column for each unknown.
"""
