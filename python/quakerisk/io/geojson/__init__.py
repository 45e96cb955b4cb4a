"""Source models as GeoJSON."""
