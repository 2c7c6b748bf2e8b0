"""Shapes to derivatives and numpy kernels, by way of sympy."""
