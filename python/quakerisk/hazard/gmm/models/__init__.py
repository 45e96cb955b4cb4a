"""The published ground-motion models, a module for each family. `equation` tells how one is written."""
