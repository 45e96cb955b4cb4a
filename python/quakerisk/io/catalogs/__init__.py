"""Catalogs of events, and of recorded earthquakes."""
