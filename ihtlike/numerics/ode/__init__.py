"""Initial-value problems: SciPy's integrators, what is asked of them, and what is read from their steps."""
