"""States of spins in files."""
