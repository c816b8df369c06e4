"""Between a front and a flow solver: grids, interpolation, spreading, volume fractions, the C interface."""
