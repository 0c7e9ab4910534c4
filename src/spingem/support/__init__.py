"""Validation, limits, array types and optional imports. It knows nothing of spins."""
