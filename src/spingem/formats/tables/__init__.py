"""Couplings in plain tables of text: edge lists and matrices."""
