"""The search for the roots of one nonlinear block: scipy.optimize.root first, and then Newton from many starts."""
