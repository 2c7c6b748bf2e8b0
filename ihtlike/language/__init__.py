"""Bytes to text, text to statements, statements to syntax trees."""
