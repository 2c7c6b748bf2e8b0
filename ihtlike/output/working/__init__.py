"""The working: the solution written out step by step, as a solutions manual does."""
