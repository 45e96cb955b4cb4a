"""A city in Hazus building classes."""
