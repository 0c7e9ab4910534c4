"""A result with its lower bound."""

import dataclasses

from spingem.bounds import certifies, lower_bound
from spingem.bounds.levels import Levels
from spingem.model.hamiltonian import Model
from spingem.search.result import Result
from spingem.support.arrays import Floats
from spingem.support.process import interruptibly

_BRIEF_SITES = 1000  # up to here, no single step of a bound lasts long enough to hold up a stop


def with_bound(result: Result) -> Result:
    """`result` with its `bound` filled in, and `exact` if that meets the energy."""
    model, energy = result.model, result.energy
    if result.exact:
        bound = None
    elif model.sites <= _BRIEF_SITES:
        bound = _bound(model, result.spins)
    else:
        bound = interruptibly(_bound, model, result.spins)
    if bound is not None:
        if result.bound is not None:
            bound = max(bound, result.bound)
        if not Levels(model).meets(energy, bound):
            return dataclasses.replace(result, bound=min(bound, energy))
    return dataclasses.replace(result, bound=energy, exact=True)


def _bound(model: Model, spins: Floats) -> float | None:
    """None if the spins prove themselves a ground state."""
    return None if certifies(model, spins) else lower_bound(model)
