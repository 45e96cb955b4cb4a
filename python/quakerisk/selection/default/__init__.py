"""The default method of selection."""
