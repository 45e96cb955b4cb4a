"""Any network, with cascading failures."""
