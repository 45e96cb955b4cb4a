"""GeoJSON: source models, and tables of points."""
