"""Power grids: their load shed, and the energy not supplied after an earthquake."""
