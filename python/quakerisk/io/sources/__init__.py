"""Source models: read, written, cropped and fitted."""
