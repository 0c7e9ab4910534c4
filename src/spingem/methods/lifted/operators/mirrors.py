"""Mirror the whole end of a narrow strip.

Where a strip's spins are nearly collinear, the chiralities on the two sides hardly feel each other.
Mirroring one side then changes the energy by less than single precision resolves, and no window
with a frozen rim can do it.
"""

import math
from typing import ClassVar

import numpy as np

from spingem.methods.base import Run
from spingem.methods.lifted.compiled import CompiledModel
from spingem.methods.lifted.operators.base import Operator
from spingem.methods.lifted.population import Population
from spingem.methods.shells import Shells, is_dense
from spingem.model.hamiltonian import Model
from spingem.support.arrays import Floats, Indices

_WIDEST, _ASPECT = 24, 4  # the sites of a shell, and the least length in such widths
_DOUBTFUL = 0.02  # of the median |J|: a mirror that costs more is not worth polishing
_MOST_POLISHED = 16


class Mirrors(Operator):
    name: ClassVar[str] = "mirrors"

    @classmethod
    def applies(cls, population: Population) -> bool:
        return _strip(population.workers.compiled.model) is not None

    def finish(self, spins: Floats) -> Floats:
        return best_mirrored(self.workers.compiled, spins, self.workers.run)


def _strip(model: Model) -> Indices | None:
    if model.n == 1 or not model.isotropic or model.fields is not None or is_dense(model):
        return None
    return model.cached("places along a strip", lambda: _places(model))


def best_mirrored(compiled: CompiledModel, spins: Floats, run: Run) -> Floats:
    """`spins`, with each end mirrored that is lower so. They are unchanged if this is no strip."""
    model, polish = compiled.model, compiled.relaxer.polish
    if (places := _strip(model)) is None:
        return spins
    spins = polish(spins, run.flag)
    lowest = model.unchecked_energy(spins)
    rises, normals = _mirrors(model, places, spins)
    # The cuts of one collinear stretch are all the same move, so the cheapest stands for them.
    walled = np.pad(rises, 1, constant_values=math.inf)
    cheap = rises < _DOUBTFUL * compiled.coupling * compiled.graph.unit
    cuts = np.flatnonzero(cheap & (rises <= walled[:-2]) & (rises < walled[2:]))
    cuts = cuts[np.abs(rises[cuts]) > model.resolution / 10]  # exactly collinear: a symmetry
    for cut in cuts[np.argsort(rises[cuts], kind="stable")][:_MOST_POLISHED]:
        if run.stopped:
            break
        normal, mirrored = normals[cut], spins.copy()
        mirrored[places > cut] -= 2 * np.outer(spins[places > cut] @ normal, normal)
        mirrored = polish(mirrored, run.flag)
        if (energy := model.unchecked_energy(mirrored)) < lowest:
            spins, lowest = mirrored, energy
            _, normals = _mirrors(model, places, spins)
    return spins


def _places(model: Model) -> Indices | None:
    """Each site's steps from one end, if the graph is a strip. Sites apart from it have 0."""
    if not len(model.bonds):
        return None
    shells, end = Shells(model), int(model.bonds[len(model.bonds) // 2, 0])
    for _ in range(2):  # the first walk finds an end
        sections = []
        for section in shells.around(end):
            if len(section) > _WIDEST:
                return None
            sections.append(section)
        end = min(sections[-1])
    places = np.zeros(model.sites, np.int32)
    for place, section in enumerate(sections):
        places[list(section)] = place
    return places if len(sections) >= _ASPECT * max(map(len, sections)) else None


def _mirrors(model: Model, places: Indices, spins: Floats) -> tuple[Floats, Floats]:
    """For the cut after each place: the rise of the cheapest mirror, unrelaxed, and its normal."""
    ends = places[model.bonds]
    across = ends[:, 0] != ends[:, 1]
    first, second = spins[model.bonds[across].T]
    terms = np.einsum("b,bi,bj->bij", model.couplings[across], first, second)
    sums = np.zeros((places.max(), model.n, model.n))
    np.add.at(sums, ends[across].min(axis=1), terms + terms.transpose(0, 2, 1))
    rises, normals = np.linalg.eigh(sums)
    return rises[:, 0], normals[:, :, 0]
