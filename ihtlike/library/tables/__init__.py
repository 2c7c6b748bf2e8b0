"""The tables that a sheet reads its own data from."""
