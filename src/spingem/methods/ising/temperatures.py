"""The temperatures at which a model freezes, measured by cooling it once."""

import math
from typing import NamedTuple

import numpy as np

from spingem import _core
from spingem.methods.ising.states import Spins, next_seed, random_states
from spingem.support.arrays import Floats

_STEP = 1.25  # the ratio of one temperature to the next
_SETTLING = 8  # sweeps after each step
_LAG = 15  # sweeps over which memory is measured; odd, because a free spin flips in every sweep
_MEMORY = 0.35  # above this, the spins have begun to freeze
_MOST_STEPS = 80  # they span 8 orders of magnitude, which is all that single precision can see


class Freezing(NamedTuple):
    """The range of temperatures in which a search has work to do."""

    hot: float  # the spins forget their state within some 15 sweeps
    cold: float  # next to no move goes uphill
    # The relative width of the energy distribution, which spaces a ladder: √(heat capacity).
    width: float
    states: Spins  # where the cooling ended, the lowest first


def freezing_of(graph: _core.IsingGraph, flag: _core.StopFlag) -> Freezing:
    """It depends on the graph alone, so that every run finds the same."""
    rng = np.random.default_rng(0)
    weights, temperature = _site_weights(graph)
    states = random_states(rng, graph.sites)
    hot, hot_climbs, hot_energy, earlier_memory = math.inf, 0.0, 0.0, -math.inf
    for _ in range(_MOST_STEPS):
        temperature /= _STEP
        graph.anneal(states, np.full(_SETTLING, temperature), next_seed(rng), flag)
        before = states.copy()
        climbs = graph.anneal(states, np.full(_LAG, temperature), next_seed(rng), flag)
        if flag.raised():
            break
        if hot == math.inf:
            memory = _memory(before, states, weights)
            if memory > _MEMORY or climbs == 0:
                past = max(0, memory - _MEMORY) / max(memory - earlier_memory, 1e-9)
                hot, hot_climbs = temperature * _STEP**past, climbs
                hot_energy = float(graph.energies(states).mean())
            earlier_memory = memory
        # Where moves have a least cost, as with ±J bonds, they die out fast. Where they have none,
        # they die out as a power of the temperature, and the last of them matter little.
        elif climbs <= hot_climbs / (5 if temperature < hot / 4 else 30):
            break
    energies = graph.energies(states)
    hot = max(hot if hot < math.inf else 0, _STEP * temperature)
    capacity = max(hot_energy - float(energies.mean()), 0) / (hot - temperature)
    return Freezing(hot, temperature, math.sqrt(capacity), states[energies.argsort(kind="stable")])


def _site_weights(graph: _core.IsingGraph) -> tuple[Floats, float]:
    """Each site's share of Σ J², and a temperature at which the typical site moves freely.

    Sites with many or strong bonds freeze first, and decide the valley for the rest.
    """
    ends, couplings, _ = graph.terms()
    unit = float(np.abs(couplings).max(initial=0)) or 1.0  # or squares could overflow
    squares = np.bincount(ends, np.repeat(couplings / unit, 2) ** 2, graph.sites)
    if not squares.any():
        return np.zeros(graph.sites), unit
    typical = float(np.median(squares[squares > 0]))
    squares = np.minimum(squares, 100 * typical)  # a few huge bonds must not hide the rest
    return squares / squares.sum(), 2 * unit * math.sqrt(typical)


def _memory(before: Spins, after: Spins, weights: Floats) -> float:
    """How much more a replica resembles its own past than another's: from 0 to 1."""
    count = len(before)
    own = (before * after).sum(axis=0, dtype=np.int16)
    every = before.sum(axis=0, dtype=np.int16) * after.sum(axis=0, dtype=np.int16)
    with_own = float((weights * own).sum()) / count
    with_other = float((weights * (every - own)).sum()) / (count * (count - 1))
    return (with_own - with_other) / max(1 - with_other, 1e-9)
