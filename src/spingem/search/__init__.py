"""Solving: repeat the runs of a method, count them, stop, and report the result."""
