"""The heat-transfer functions: their declarations in `*.iht` files, and the numerics that those rest on."""
