"""Conditions at both ends of a range: by shooting for one constant, and otherwise by collocation."""
