"""Power grids and graphs."""
