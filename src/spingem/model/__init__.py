"""The Hamiltonian, lattices and their geometry, and descent to a local minimum."""
