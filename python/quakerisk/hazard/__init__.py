"""Ground-motion models, correlation models and fields."""
