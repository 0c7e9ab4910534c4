"""Genetic embedded matching: M. Weigel, Phys. Rev. E 76, 066706 (2007)."""
