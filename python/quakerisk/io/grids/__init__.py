"""Power grids and other networks."""
