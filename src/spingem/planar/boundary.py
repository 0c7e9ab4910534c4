"""Ising fields on one face of a planar graph, as bonds to a ghost spin that sits in that face.

The graph stays planar and has no fields left, so matching solves it exactly. Pins on one face
come here too: their bonds are cut, and the fields that replace them lie round the hole.
"""

from typing import NamedTuple

import numpy as np

from spingem.model.hamiltonian import Model
from spingem.planar.darts import Forest, cycles, following_darts
from spingem.planar.surface import Surface, remember_faces, surface_of
from spingem.support.arrays import Bools, Floats, Indices


class Ghosted(NamedTuple):
    """A planar model in zero field, whose first sites are those of a model with fields."""

    model: Model
    ghost: Indices  # for each original site, the ghost of its component; -1 if that has no field

    def original_spins(self, spins: Floats) -> Floats:
        """The state of the same energy, in which each ghost points up."""
        upright: Floats = spins[: len(self.ghost)] * np.append(spins, 1)[self.ghost, None]
        return upright


def with_ghosts(model: Model) -> Ghosted | None:
    """For a reduced Ising model with fields; None if the ghosts' bonds would have to cross."""
    if model.fields is None or (surface := surface_of(model)) is None:
        return None
    bonded, acting = model.couplings != 0, model.fields[:, 0] != 0
    # Samples of one graph mostly share their cut bonds and pins, so the last layout is kept.
    key = np.packbits(np.append(bonded, acting)).tobytes()
    latest: list[tuple[bytes, Ghosted | None]] = model.cached("ghosts", lambda: [(b"", None)])
    known, layout = latest[0]
    if known != key:
        layout = _layout(model, surface, bonded, acting)
        latest[0] = key, layout
    if layout is None:
        return None
    couplings = np.append(model.couplings[bonded], model.fields[acting])
    return Ghosted(layout.model.replace(couplings=couplings, offset=model.offset), layout.ghost)


def _layout(model: Model, surface: Surface, bonded: Bools, acting: Bools) -> Ghosted | None:
    bonds, sites = model.bonds[bonded], np.flatnonzero(acting)
    component = Forest(model.sites, bonds).components()
    haunted = np.unique(component[sites])
    ghost = np.full(model.sites, -1, np.int32)
    ghost[haunted] = model.sites + np.arange(len(haunted))
    ghost = ghost[component]
    extended = np.vstack([bonds, np.stack([sites, ghost[sites]], axis=1)])
    graph = Model(extended, 1, 1, sites=model.sites + len(haunted))

    clockwise = surface.following.reshape(-1, 2)[:, ::-1].flatten()  # the next dart round a site
    bearings = -cycles(clockwise).place[np.repeat(bonded, 2)].astype(np.float64)
    spokes = _spokes(model.sites, bonds, bearings, acting, component)
    planar = spokes is not None and remember_faces(graph, np.append(bearings, spokes))
    if not planar and surface.geometry is None:  # a bare graph may have other embeddings
        planar = (other := surface_of(graph)) is not None and not other.genus
    return Ghosted(graph, ghost) if planar else None


def _spokes(
    sites: int, bonds: Indices, bearings: Floats, acting: Bools, component: Indices
) -> Floats | None:
    """The bearings at both ends of each ghost bond, if one face of each component has them all."""
    _, face, place = cycles(following_darts(sites, bonds, bearings))
    tails = bonds.reshape(-1)
    darts = np.flatnonzero(acting[tails])
    # A face may pass a site more than once. Any one of those corners will do.
    corners = face[darts].astype(np.int64) * sites + tails[darts]
    darts = darts[np.unique(corners, return_index=True)[1]]
    owner = component[tails[darts]]
    complete = np.bincount(face[darts])[face[darts]] == np.bincount(component[acting])[owner]
    chosen = np.full(sites, -1)
    np.maximum.at(chosen, owner[complete], face[darts[complete]])
    if (chosen[owner] < 0).any():
        return None
    darts = darts[face[darts] == chosen[owner]]
    spokes = np.zeros((sites, 2))
    # The face is on the dart's left, before the next whole bearing.
    spokes[tails[darts]] = np.stack([bearings[darts] + 0.5, place[darts]], axis=1)
    return spokes[acting]
