"""Solutions as tables, files, figures and reports."""
