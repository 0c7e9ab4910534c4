"""Runs that cross along walls, for XY spins on a graph like a plane.

A *team* keeps its members in different valleys, and lets them trade pieces. Its *champion* takes
whatever lowers it. The one explores, and the other finds the bottom of the best valley.
"""
