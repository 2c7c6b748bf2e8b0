"""Writes out the constructs that stand for many equations: components, cases, lists and sections."""
