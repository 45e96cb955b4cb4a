"""The analyses beside the systems' losses. Each gives a chapter of the report, with its files."""
