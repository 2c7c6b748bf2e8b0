"""Fits of inputs to the measurements in a file."""
