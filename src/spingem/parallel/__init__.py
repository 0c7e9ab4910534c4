"""Executors, workers and shards. It knows nothing of spins."""
