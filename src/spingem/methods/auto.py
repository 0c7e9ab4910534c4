"""The default: the best method for the model at hand."""

from dataclasses import dataclass
from typing import ClassVar

from spingem.methods import method_named
from spingem.methods.base import Method
from spingem.model.hamiltonian import Model


@dataclass(frozen=True)
class Auto(Method):
    """Matching for Ising spins where it applies, and otherwise `IsingSearch` or `Lifted`."""

    name: ClassVar[str] = "auto"

    def chosen_for(self, model: Model) -> Method:
        return method_named(_for_ising(model) if model.n == 1 else "lifted")


def _for_ising(model: Model) -> str:
    # Imported here, so that other spins do not wait for the planar code to load.
    from spingem.planar.boundary import with_ghosts
    from spingem.planar.surface import surface_of

    if model.fields is None:
        surface = surface_of(model)
        return "ising" if surface is None else "torus-windows" if surface.genus else "exact"
    # Sites with a field on one face are bonded to a ghost. That keeps the graph planar only if it
    # then has fewer than three bonds a site, which spares most lattices in a field the test.
    bonds = int((model.couplings != 0).sum() + (model.fields != 0).sum())
    return "exact" if bonds < 3 * model.sites and with_ghosts(model) is not None else "ising"
