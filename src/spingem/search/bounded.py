"""A result with its lower bound."""

import dataclasses

from spingem.bounds import certifies, lower_bound
from spingem.bounds.levels import Levels
from spingem.search.result import Result


def with_bound(result: Result) -> Result:
    """`result` with its `bound` filled in, and `exact` if that meets the energy."""
    model, energy = result.model, result.energy
    if not result.exact and not certifies(model, result.spins):
        bound = lower_bound(model)
        if result.bound is not None:
            bound = max(bound, result.bound)
        if not Levels(model).meets(energy, bound):
            return dataclasses.replace(result, bound=min(bound, energy))
    return dataclasses.replace(result, bound=energy, exact=True)
