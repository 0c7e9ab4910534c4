"""Where crossovers take place: patches at random, each with a margin that relaxes with it."""

import math

import numpy as np

from spingem import _core
from spingem.methods.base import Run
from spingem.methods.lifted.compiled import CompiledModel

_LARGEST_PATCH = 0.6  # of the sites; past a half, host and donor only swap roles
_NEARLY_ALL = 0.8  # a frozen rim is a bias, and not worth having for a smaller saving


class WindowDrawer:
    """Draws the windows of one run."""

    def __init__(self, compiled: CompiledModel, run: Run) -> None:
        self._cutter = _core.WindowCutter(compiled.whole)
        self._sites = compiled.model.sites
        self._run = run

    def draw(
        self, patch: float, variety: float, margin: float, *, cover_all: bool = False
    ) -> _core.Windows:
        """Patches of about `patch` sites, which add up to the sample or else cover every site."""
        rng, sites = self._run.rng, self._sites
        largest = min(patch * variety, _LARGEST_PATCH * sites)
        patches = np.ceil(largest / variety ** (2 * rng.random(16 + sites // 50)))
        # In two dimensions this is a margin of constant width. In more it is thinner, as it has to
        # be for a window to stay small.
        windows = (np.sqrt(patches) + margin) ** 2
        windows[windows > _NEARLY_ALL * sites] = sites
        return self._cutter.cover(
            centres=rng.permutation(sites),
            patch_sizes=patches.astype(np.int64),
            window_sizes=windows.astype(np.int64),
            enough=math.inf if cover_all else sites,
            flag=self._run.flag,
        )
