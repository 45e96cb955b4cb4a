"""A stock of buildings, whose losses follow from fragility or vulnerability functions."""
