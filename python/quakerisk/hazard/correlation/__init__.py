"""Correlation of ground-motion residuals, between sites and between IMTs."""
