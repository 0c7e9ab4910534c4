"""Quilts: children of thousands of parents, for XY spins on a graph like a plane.

Poor states are right in most places, and wrong in different ones. So the sample is cut into tiles,
and each tile takes the *swatch* of whichever state suits it and its neighbours. A wall is then put
together from stretches that no two parents hold between them.
"""
