"""What a plot shows, worked out once for figures and for the terminal."""
