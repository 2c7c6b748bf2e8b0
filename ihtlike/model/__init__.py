"""Syntax trees to variables, and to terms grouped by shape."""
