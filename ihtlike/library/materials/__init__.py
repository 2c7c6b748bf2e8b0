"""Properties that are tabulated here: solids, oils, liquid metals and coefficients of diffusion."""
