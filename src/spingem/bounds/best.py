"""The best bound that applies to a model."""

import numpy as np

from spingem.bounds.levels import Levels
from spingem.bounds.semidefinite import semidefinite_bound
from spingem.model.hamiltonian import Model, require_model
from spingem.model.reduction import reduced
from spingem.planar.boundary import with_ghosts
from spingem.planar.surface import surface_of
from spingem.planar.torus import dual_bound

# On a larger Ising torus the semidefinite bound costs far more than matching, and all but never
# beats it.
_SMALL_TORUS = 400


def lower_bound(model: Model) -> float:
    """An energy that no state of `model` is below.

    For planar Ising spins, with any fields and pins on one face, it is the ground-state energy.
    For Ising spins on a torus it comes from matching on the dual graph. Otherwise it is the
    semidefinite bound: the ground-state energy of the same terms when each spin has many more
    components, less a margin that covers rounding.

    Example:
        >>> triangle = spingem.Model([(0, 1), (1, 2), (2, 0)], -1, n="xy")
        >>> round(spingem.lower_bound(triangle), 4)
        -1.5
    """
    require_model(model)
    model = reduced(model)
    if not model.total_strength:
        return model.offset
    levels = Levels(model)
    zeeman = 0.0
    if model.fields is not None:
        zeeman = float(np.hypot.reduce(np.abs(model.fields), axis=1).sum())
    quadratic = float(model.bond_strengths.sum() + model.anisotropy_levels[:, 1].sum())
    bound = model.offset - quadratic - zeeman - levels.rounding
    if model.n == 1 and (ghosted := with_ghosts(model)) is not None:
        return levels.raised(max(bound, dual_bound(ghosted.model) - levels.rounding))
    if model.n == 1 and (surface := surface_of(model)) is not None:
        bound = max(bound, dual_bound(model.replace(fields=None)) - zeeman - levels.rounding)
        if not zeeman and (surface.genus == 0 or model.sites > _SMALL_TORUS):
            return levels.raised(bound)
    return levels.raised(max(bound, float(semidefinite_bound(model)) - levels.rounding))
