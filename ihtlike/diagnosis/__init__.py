"""What the solver found, or failed to find, as messages that point at lines."""
