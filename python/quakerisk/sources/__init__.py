"""Where earthquakes come from: source models, and the catalogs of events that are drawn from them.

A `SourceModel` (source_model.py) holds sources (source.py) of three kinds: zones.py, points.py and faults.py. Each has
an MFD (mfd.py) and a rule for the size of its ruptures (ruptures.py). To draw a `Catalog` (catalog.py), sampling.py
picks a patch and a magnitude for each event, and picked_events.py asks the patch's source for the rupture. `Draws`
(draws.py) then says which of a catalog's events to evaluate, and with which random numbers. density.py sums the
rate of all sources at each event.

A catalog may also be a user's own table (earthquakes.py), or come from probability distributions (parametric.py).
A source is cropped to a window.py, and fitted to evidence.py.
"""
