"""Parallel tempering: replicas on a ladder of temperatures, which change places with neighbours."""

import math
from functools import partial

import numpy as np

from spingem import _core
from spingem.methods.base import Run
from spingem.methods.ising.states import (
    Map,
    Offer,
    Spins,
    energy_of,
    is_gain,
    next_seed,
    random_states,
)
from spingem.methods.ising.temperatures import Freezing
from spingem.support.arrays import Floats

_HALF = _core.LANES // 2
_MOST_RUNGS = 8 * _core.LANES + _HALF
# A round ends with a look at the best state. The first are short, since a target may be near.
_FIRST_ROUND = 25  # sweeps
_ROUND = 200  # about the time that a replica needs to cross a window
_LONE_ROUND = 1000  # where one window is the whole ladder


def rungs_for(freezing: Freezing, hot: float, cold: float) -> Floats:
    """Rising temperatures, close enough for about a third of the exchanges to succeed.

    There are 16, 24, 40, 56 and so on, which is what the windows of `climb` need.
    """
    wanted = freezing.width * math.log(hot / cold) / 1.4
    count = _core.LANES
    if wanted > count + 4:
        count = min(_HALF + _core.LANES * round((wanted - _HALF) / _core.LANES), _MOST_RUNGS)
    # Between even and geometric spacing, because the heat capacity of a glass falls as it cools.
    return np.linspace(math.sqrt(cold), math.sqrt(hot), count) ** 2


def climb(
    graph: _core.IsingGraph,
    rungs: Floats,
    sweeps: int,
    start: Spins | None,
    offer: Offer,
    run: Run,
    each: Map,
) -> tuple[Spins, int]:
    """One run: the lowest state that it saw or pieced together, and the sweeps that this took.

    The kernel takes a window of 16 neighbouring rungs. On a longer ladder, the windows move up and
    down by half their width from one round to the next, so that replicas pass between them.
    """
    if saved := run.resume():
        replicas, best = saved["replicas"], saved["best"]
        rounds, done, arrival = saved["counts"].tolist()
    else:
        replicas = random_states(run.rng, graph.sites, len(rungs))
        if start is not None:
            replicas[0] = start
        best, rounds, done, arrival = replicas[0].copy(), 0, 0, 1

    def advance(first: int, seed: int, length: int) -> Spins:
        lowest, window = best.copy(), slice(first, first + _core.LANES)
        graph.temper(replicas[window], rungs[window], length, lowest, seed, run.flag)
        return lowest

    several, energy = len(rungs) > _core.LANES, energy_of(graph, best)
    while done < sweeps and not run.stopped:
        length = min(
            max(done // 4, _FIRST_ROUND), _ROUND if several else _LONE_ROUND, sweeps - done
        )
        firsts = range(_HALF * (several and rounds % 2), len(rungs) - _core.LANES + 1, _core.LANES)
        seeds = [next_seed(run.rng) for _ in firsts]
        found = list(each(advance, firsts, seeds, [length] * len(seeds)))
        best = min(found, key=partial(energy_of, graph)) if len(found) > 1 else found[0]
        for other in found[: 3 * (len(found) > 1)]:  # the hot windows have little to give
            graph.cross(best, other.copy())
        rounds, done, before, energy = rounds + 1, done + length, energy, energy_of(graph, best)
        if is_gain(before, energy):
            arrival = done
        offer(best)
        run.advance(done / sweeps)
        state = {"replicas": replicas, "best": best, "counts": np.array([rounds, done, arrival])}
        run.checkpoint(state.copy)
    return best, arrival
