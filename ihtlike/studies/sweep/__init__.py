"""Sweeps: a sheet solved over a grid of inputs."""
