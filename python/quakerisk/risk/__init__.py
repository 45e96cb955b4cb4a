"""What holds for every loss model: event losses, their curves, annual losses, comparisons and disaggregation."""
