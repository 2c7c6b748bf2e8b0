"""Integrates Der(), with the algebraic equations solved at every step."""
