"""A stock of buildings."""
