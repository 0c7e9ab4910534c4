"""A child of several states, by Houdayer and Martin's genetic renormalisation.

Sites that are connected, and point the same way relative to each other in all the parents, become
one block spin. Each parent is a state of the smaller model of the blocks, in which one reversal
moves a whole cluster. That model is reduced and searched in turn.
"""

import numpy as np

from spingem import _core
from spingem.methods.ising.explorers import Explorer
from spingem.methods.ising.states import Spins

_SHRINKAGE = 0.5  # parents are dropped until the blocks' model is at most this share of the size
_SWEEPS = 40  # of the search on each smaller model
_INNER_PARENTS = 4
_SMALL = 24  # sites: that search needs no further level


def child_of(
    graph: _core.IsingGraph,
    parents: Spins,
    explorer: Explorer,
    rng: np.random.Generator,
    flag: _core.StopFlag,
) -> Spins:
    """A state that is no higher than the first parent."""
    while True:
        blocks, block_of_site = graph.blocks(parents)
        reduction = _core.Reduction(blocks)
        reduction.shrink(flag)
        kept = reduction.kept()
        if len(kept) <= _SHRINKAGE * graph.sites or len(parents) <= 2 or flag.raised():
            break
        parents = parents[: 2 * len(parents) // 3]

    flips = np.ones(blocks.sites, np.int8)  # these give the first parent
    if len(kept) and not flag.raised():
        coarse = reduction.remainder()
        states = np.vstack([flips[kept], explorer.fresh(coarse, _SWEEPS, rng, flag)])
        energies = coarse.energies(states)
        ranking = energies.argsort(kind="stable")
        unanimous = energies[ranking[_INNER_PARENTS - 1]] == energies[ranking[0]]
        if unanimous or not _SMALL < len(kept) <= 0.8 * graph.sites:
            flips[kept] = states[ranking[0]]
        else:
            chosen = [0, *ranking[ranking != 0][: _INNER_PARENTS - 1]]
            flips[kept] = child_of(coarse, states[chosen], explorer, rng, flag)
    reduction.restore(flips)
    child: Spins = parents[0] * flips[block_of_site]
    graph.descend(child)
    return child
