"""How work runs, which never changes its result: threads, batches, memory, clusters and checkpoints."""
