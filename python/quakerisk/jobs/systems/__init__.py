"""One module for each kind of exposed system, with its keys, its loader and its chapters of the report."""
