"""Which replicas share a valley, and so which of them mate, and which survive.

Low states fall into a few valleys, whose bottoms differ by less than the replicas in each. If the
lowest replicas simply won, the widest valley would fill the population before a narrow one had
been explored. So each valley gets only so many places, and its members mate among themselves.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from spingem import _core
from spingem.methods.lifted.compiled import energies_of
from spingem.methods.lifted.parameters.rules import ValleyRule

Places = NDArray[np.int64]  # of replicas: 16 × block + lane
_PAIRS = 256
_WIDEST_GAP = 1000.0  # soft units; it stands for no rival at all


class Valleys:
    """Replicas are compared by S_i·S_j on some pairs of sites, which no symmetry changes."""

    def __init__(self, sites: int, rule: ValleyRule, same_energy: float) -> None:
        self._pairs = np.random.default_rng(0).integers(sites, size=(_PAIRS, 2), dtype=np.int32)
        self._rule, self._same_energy = rule, same_energy

    def distances(self, blocks: Sequence[_core.Block]) -> NDArray[np.float32]:
        distances = np.empty((len(blocks) * _core.LANES,) * 2, np.float32)
        _core.take_distances(blocks, self._pairs, distances)
        return distances

    def gap(self, blocks: Sequence[_core.Block], n: int, soft_unit: float) -> float:
        """From the lowest replica up to the lowest that is far from it, in soft units."""
        energies, unrelated = energies_of(blocks).ravel(), 2 * _PAIRS / n
        far = self.distances(blocks)[energies.argmin()] > self._rule.far * unrelated
        return float(np.min((energies[far] - energies.min()) / soft_unit, initial=_WIDEST_GAP))

    def mates(
        self, blocks: Sequence[_core.Block], spacing: float, rng: np.random.Generator
    ) -> Places:
        """For each replica, the lowest of a few from its valley, or now and then of any few."""
        rule, distances = self._rule, self.distances(blocks)
        count, entrants = len(distances), max(1, int(rule.tournament + rng.random()))
        kin = np.maximum(rule.kin, (distances <= rule.width * spacing).sum(axis=1) - 1)
        kin = np.where(rng.random(count) < rule.strangers, count - 1, np.minimum(kin, count - 1))
        ranks = 1 + (kin * rng.random((entrants, count))).astype(np.int64)  # 0 is itself
        each = np.arange(count)
        rivals = np.argsort(distances, axis=1, kind="stable")[each, ranks]
        mates: Places = rivals[energies_of(blocks).ravel()[rivals].argmin(axis=0), each]
        return mates

    def ranking(self, blocks: Sequence[_core.Block], spacing: float) -> Places:
        """The lowest first, but each valley has its share before any has more. Copies come last."""
        rule, energies = self._rule, energies_of(blocks).ravel()
        order = np.argsort(energies, kind="stable")
        energies, distances = energies[order], self.distances(blocks)[order][:, order]
        below = np.tril(distances <= rule.width * spacing, -1)
        alike = (distances <= rule.copy * spacing) | (
            energies[:, None] - energies < self._same_energy
        )
        copies = (below & alike).any(axis=1)
        return order[np.lexsort(((below & ~copies).sum(axis=1) // rule.share, copies))]
