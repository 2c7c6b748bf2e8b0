"""Starts, iterations, acceptance, and the choice among roots."""
