"""Source models, magnitude distributions and catalogs."""
