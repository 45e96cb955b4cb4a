"""Ground-motion models (GMPEs): the published ones, and a user's own."""
