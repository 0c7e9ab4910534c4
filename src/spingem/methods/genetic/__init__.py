"""Genetic embedded matching: M. Weigel, Phys. Rev. E 76, 066706 (2007)."""

from spingem.methods.genetic.gem import GEM, ODGEM

__all__ = ["GEM", "ODGEM"]
