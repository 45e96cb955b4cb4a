"""The search for representative scenarios."""
