"""Dimensions and units: their names, how they are read and how they are spelled. It knows nothing of worksheets."""
