"""What an editor asks about a sheet: its names and their values, renaming, and whether an answer still holds."""
