"""What counts as solved: the same tests for a single solve, a row of a study, a step in time and an optimum."""
