"""Parallel tempering: replicas on a ladder of temperatures, which change places with neighbours."""

import math

import numpy as np

from spingem import _core
from spingem.methods.base import Run
from spingem.methods.ising.states import Map, Offer, Spins, energy_of, next_seed, random_states
from spingem.methods.ising.temperatures import Freezing
from spingem.support.arrays import Floats

_HALF = _core.LANES // 2
_MOST_RUNGS = 8 * _core.LANES + _HALF
_ROUND = 200  # sweeps: about the time that a replica needs to cross a window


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
) -> Spins:
    """One run of parallel tempering, and the lowest state that it saw or could piece together.

    The kernel takes a window of 16 neighbouring rungs. On a longer ladder, the windows move up and
    down by half their width from one round to the next, so that replicas pass between them.
    """
    if saved := run.resume():
        replicas, best, done = saved["replicas"], saved["best"], int(saved["round"])
    else:
        replicas, done = random_states(run.rng, graph.sites, len(rungs)), 0
        if start is not None:
            replicas[0] = start
        best = replicas[0].copy()

    def advance(first: int, seed: int, length: int) -> Spins:
        lowest, window = best.copy(), slice(first, first + _core.LANES)
        graph.temper(replicas[window], rungs[window], length, lowest, seed, run.flag)
        return lowest

    rounds = -(-sweeps // _ROUND)
    for k in range(done, rounds):
        shift = _HALF * (k % 2 == 1 and len(rungs) > _core.LANES)
        firsts = range(shift, len(rungs) - _core.LANES + 1, _core.LANES)
        seeds = [next_seed(run.rng) for _ in firsts]
        found = list(each(advance, firsts, seeds, [min(_ROUND, sweeps - k * _ROUND)] * len(seeds)))
        best = min(found, key=lambda spins: energy_of(graph, spins))
        for other in found[: 3 * (len(found) > 1)]:  # the hot windows have little to give
            graph.cross(best, other.copy())
        offer(best)
        if run.stopped:
            break
        run.advance((k + 1) / rounds)
        run.checkpoint({"replicas": replicas, "best": best, "round": k + 1}.copy)
    return best
