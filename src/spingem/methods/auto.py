"""The default: the best method for the model at hand."""

from dataclasses import dataclass
from typing import ClassVar

from spingem.methods import method_named
from spingem.methods.base import Method
from spingem.model.hamiltonian import Model


@dataclass(frozen=True)
class Auto(Method):
    """Matching for Ising spins in zero field on a plane or torus; else the lifted search."""

    name: ClassVar[str] = "auto"

    def chosen_for(self, model: Model) -> Method:
        if model.n == 1 and model.fields is None:
            from spingem.planar.surface import surface_of

            if (surface := surface_of(model)) is not None:
                return method_named("torus-windows" if surface.genus else "exact")
        elif model.n == 1:
            from spingem.planar.boundary import with_ghosts

            if with_ghosts(model) is not None:
                return method_named("exact")
        return method_named("lifted")
