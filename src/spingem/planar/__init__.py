"""Graphs on the plane and the torus: their faces, and ground states by matching."""
