"""Ground-motion models, their correlation, ground-motion fields (GMFs) and hazard curves."""
