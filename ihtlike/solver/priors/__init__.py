"""What the sheet says about each unknown before any root is found, and the ranking of roots that follows."""
