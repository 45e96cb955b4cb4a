"""The demos. Each module's `files()` gives its job and its inputs as text."""
