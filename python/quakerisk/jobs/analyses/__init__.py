"""The analyses that hold for every kind of system, or for none. Each gives a chapter of the report, with its files."""
