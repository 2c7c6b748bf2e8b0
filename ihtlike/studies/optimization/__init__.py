"""Optima: sampling of the whole box, and then local refinement."""
