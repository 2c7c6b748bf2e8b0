"""A section as a picture, as the balances of its nodes, and as a plain worksheet."""
