"""A `section` block to the equations of its nodes."""
