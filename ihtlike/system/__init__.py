"""A sheet with its names resolved: symbols, equations and directives, and no syntax left to read."""
