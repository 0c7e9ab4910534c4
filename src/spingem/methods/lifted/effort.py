"""How large each run is. Work is counted in generations of one block of replicas."""

import math
from typing import NamedTuple

from spingem import _core
from spingem.methods.lifted.tuning import tuning_for
from spingem.model.hamiltonian import Model

_EQUAL_RUNS = 3  # the fewest that have to agree, so that an easy sample pays for no growth
_GROWTH = 1.6
_MOST_GROWTH = 2000
# Work × sites of a large sample's first run, about two seconds. Later runs double it, so that
# wherever a time limit falls, most of the time went into runs that finished.
_FIRST_RUN = 1.3e6
_GROWN_BYTES = 2**30  # a population grows to this on every machine, so a seed fixes the result


class RunSize(NamedTuple):
    blocks: int
    generations: int


def size_of_run(model: Model, effort: float, index: int = 0, *, aimed: bool = False) -> RunSize:
    """The size of run number `index`. One that is `aimed` at a target need not be reliable."""
    index = min(index, 100)
    # With this much, three runs on a two-dimensional glass seldom agree on an excited state.
    reliable = tuning_for(model.n, model.sites).work * max(28, 240 * (model.sites / 1024) ** 1.8)
    affordable = max(24, _FIRST_RUN / model.sites)
    first = effort * min(reliable, affordable)
    if aimed:
        work = first * 0.15 * 1.4**index
    else:
        growth = _GROWTH ** max(0, index + 1 - _EQUAL_RUNS)
        work = effort * min(reliable * growth, affordable * 2**index)
    work = min(work, first * _MOST_GROWTH)
    blocks = min(
        _blocks(model, work), max(_blocks(model, first), _GROWN_BYTES // _bytes_per_block(model))
    )
    return RunSize(blocks, math.ceil(work / blocks))


def bytes_needed(model: Model, size: RunSize) -> int:
    graph_and_windows = 250 * len(model.bonds) + 200 * model.sites
    return (size.blocks + 1) * _bytes_per_block(model) + graph_and_windows


def _blocks(model: Model, work: float) -> int:
    # A good patch needs more generations to find its place in a larger sample.
    spreading = 2.8 * math.sqrt(work * model.sites / 1024)
    generations = max(3.4 * math.pow(work, 0.4), min(work / 2, spreading))
    return max(1, round(work / generations))


def _bytes_per_block(model: Model) -> int:
    return 2 * 4 * _core.LANES * (model.n + 1) * model.sites  # as hosts and as donors
