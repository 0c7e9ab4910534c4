"""The model that methods and bounds work on: the same ground states, in fewer kinds of term."""

from typing import Any

import numpy as np

from spingem.model.hamiltonian import Model, median_size
from spingem.model.terms import Pins, compact
from spingem.support.arrays import Floats


def reduced(model: Model) -> Model:
    """A model of the same sites and bonds, without pins; `model` itself if nothing can go.

    Matrices that are all multiples of the identity go into the couplings or the offset, so an
    Ising model comes out isotropic. A state that keeps the pins has the same energy in both
    models, up to rounding. Any other state is higher here than it is with its pins put back.
    """
    changes: dict[str, Any] = {}
    if model.matrices is not None and (factors := _multiples(model.matrices)) is not None:
        changes |= {"matrices": None, "couplings": model.couplings * factors}
    if model.anisotropy is not None and (factors := _multiples(model.anisotropy)) is not None:
        changes |= {"anisotropy": None, "offset": model.offset - float(factors.sum())}
    if changes:
        model = model.replace(**changes)
    return model if model.pins is None else _folded(model, model.pins)


def _multiples(matrices: Floats) -> Floats | None:
    """The factor of each matrix, if all are multiples of the identity."""
    given = compact(matrices)
    plain = (given == given[..., :1, :1] * np.eye(given.shape[-1])).all()
    return matrices[:, 0, 0] if plain else None


def _folded(model: Model, pins: Pins) -> Model:
    """Cut the bonds of each pinned site, and give their pull to its neighbours as a field.

    The pinned site stays, so that the numbering and the faces do. A field of its own holds it.
    """
    pinned, state = np.zeros(model.sites, bool), np.zeros((model.sites, model.n))
    pinned[pins.sites], state[pins.sites] = True, pins.spins
    fields = np.zeros_like(state) if model.fields is None else model.fields.copy()
    cut = pinned[model.bonds[:, 0]] | pinned[model.bonds[:, 1]]
    first, second = model.bonds[cut].T
    on_first, on_second = state[second], state[first]
    if model.exchange is not None:
        on_first = np.einsum("bkl,bl->bk", model.exchange[cut], on_first)
        on_second = np.einsum("blk,bl->bk", model.exchange[cut], on_second)
    np.add.at(fields, first, model.couplings[cut, None] * on_first)
    np.add.at(fields, second, model.couplings[cut, None] * on_second)
    # Any strength holds a lone spin. One that the model has leaves its scale and its levels alone.
    sizes = model.term_sizes()
    hold = median_size(sizes) if sizes.size else 1.0
    fields[pins.sites] = hold * pins.spins
    anisotropy = model.anisotropy
    return model.replace(
        couplings=np.where(cut, 0.0, model.couplings),
        fields=fields,
        anisotropy=None if anisotropy is None else anisotropy * ~pinned[:, None, None],
        pins=None,
        # With the free spins set to zero, the energy is that of the pinned ones among themselves.
        offset=model.unchecked_energy(state) + hold * len(pins.sites),
    )
