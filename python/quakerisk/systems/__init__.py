"""The loss models."""
