"""Proven lower bounds on the energy."""

from spingem.bounds.best import lower_bound
from spingem.bounds.certificate import certifies

__all__ = ["certifies", "lower_bound"]
