"""Solves a sheet that has sections on several grids, to reach a tolerance and to estimate the error of the mesh."""
