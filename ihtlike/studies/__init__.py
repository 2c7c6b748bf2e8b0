"""Sweeps, transients, optima and uncertainty."""
