"""A job: its keys, reading it and running it."""
