"""The members of a team, kept in different valleys."""

import numpy as np
from numpy.typing import NDArray

from spingem.methods.lifted.compiled import CompiledModel
from spingem.methods.lifted.walls import Angles, Replicas
from spingem.support.arrays import Floats

_PROBES = 2000  # bonds that are compared; a wall across a large sample still cuts dozens
_STEPS = 30  # profiles are whole numbers up to this, so single precision adds them up exactly

Profiles = NDArray[np.float32]


class Niches:
    """Tells how far apart states are, by the cosines of a fixed choice of their bond angles.

    Those are the same for two states that differ by a rotation or a mirror image.
    """

    def __init__(self, compiled: CompiledModel) -> None:
        bonds = compiled.bonds
        chosen = np.random.default_rng(0).permutation(len(bonds))[:_PROBES]
        self._scale = len(bonds) / max(1, len(chosen)) / _STEPS**2
        self._first, self._second = bonds[chosen].T

    def typical_distance(self, angles: Angles) -> float:
        """The mean distance between two of these states."""
        return 2 * float(self._profiles(angles).var(axis=0, ddof=1, dtype=np.float64).sum())

    def from_first(self, angles: Angles) -> Floats:
        """Σ (difference of cosines)² between the first state and each, scaled to all the bonds."""
        profiles = self._profiles(angles)
        return self._scale * _distances(profiles, profiles[0]).astype(np.float64)

    def lowest_distinct(self, replicas: Replicas, count: int, apart: float) -> Replicas:
        """The lowest replicas that are `apart` from each other, and if too few, the next lowest."""
        ranked = replicas.lowest(len(replicas.energies))
        profiles, distinct = self._profiles(ranked.angles), [0]
        others: list[int] = []
        for k in range(1, len(profiles)):
            far = _distances(profiles[distinct], profiles[k]).min() > apart
            (distinct if far else others).append(k)
        return ranked.at(np.array(distinct + others, np.int64)[:count])

    def admit(self, members: Replicas, children: Replicas, apart: float) -> None:
        """Each child that is lower than its host, the member in the same row, takes its place.

        A child within `apart` of some member competes with the nearest member instead. So a good
        valley cannot fill the team, and its rivals have time to reach their own lowest states.
        """
        hosts = np.flatnonzero(children.energies < members.energies)
        profiles = self._profiles(members.angles) if apart > 0 else None
        for row, profile in zip(hosts, self._profiles(children.angles[hosts]), strict=True):
            rival = row
            if profiles is not None and (distances := _distances(profiles, profile)).min() < apart:
                rival = distances.argmin()
            if children.energies[row] < members.energies[rival]:
                members.angles[rival] = children.angles[row]
                members.energies[rival] = children.energies[row]
                if profiles is not None:
                    profiles[rival] = profile

    def welcome(self, members: Replicas, newcomers: Replicas, apart: float) -> None:
        """Each newcomer competes with the nearest member within `apart`, or else the highest."""
        profiles = self._profiles(members.angles)
        ranked = newcomers.lowest(len(newcomers.energies))
        for angles, energy, profile in zip(*ranked, self._profiles(ranked.angles), strict=True):
            distances = _distances(profiles, profile)
            rival = distances.argmin() if distances.min() < apart else members.energies.argmax()
            if energy < members.energies[rival]:
                members.angles[rival], members.energies[rival] = angles, energy
                profiles[rival] = profile

    def _profiles(self, angles: Angles) -> Profiles:
        turns = (angles[:, self._first] - angles[:, self._second]).astype(np.float32)
        profiles: Profiles = np.rint(_STEPS * np.cos(turns * np.float32(2 * np.pi / 2**16)))
        return profiles


def _distances(profiles: Profiles, other: Profiles) -> Profiles:
    gaps = profiles - other
    distances: Profiles = np.einsum("kb,kb->k", gaps, gaps)
    return distances
