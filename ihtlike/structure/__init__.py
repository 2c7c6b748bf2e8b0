"""Matching, blocks, and the under- and over-determined parts. Sees integer arrays only."""
