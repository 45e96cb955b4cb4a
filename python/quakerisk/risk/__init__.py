"""Event losses and exceedance curves."""
