"""Ising states as the kernels take them: arrays of +1 and -1, one byte a spin."""

from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from typing import Any

import numpy as np
from numpy.typing import NDArray

from spingem import _core
from spingem.methods.base import Run
from spingem.model.hamiltonian import Model
from spingem.support.arrays import Floats

Spins = NDArray[np.int8]  # (sites,), or (states, sites)
Offer = Callable[[Spins], None]  # shows the caller a new best state
Map = Callable[..., Iterable[Any]]


def graph_of(model: Model) -> _core.IsingGraph:
    fields = np.zeros(model.sites) if model.fields is None else model.fields[:, 0]
    return _core.IsingGraph(model.bonds, model.couplings, fields)


def as_spins(state: Floats) -> Spins:
    return np.where(state[:, 0] < 0, np.int8(-1), np.int8(1))


def as_state(spins: Spins) -> Floats:
    return spins.astype(np.float64)[:, None]


def random_states(rng: np.random.Generator, sites: int, count: int = _core.LANES) -> Spins:
    return 2 * rng.integers(2, size=(count, sites), dtype=np.int8) - np.int8(1)


def next_seed(rng: np.random.Generator) -> int:
    return int(rng.integers(2**63))


def energy_of(graph: _core.IsingGraph, spins: Spins) -> float:
    return float(graph.energies(spins[None])[0])


def is_gain(before: float, after: float) -> bool:
    """Whether the energy fell by more than rounding."""
    return after < before - 1e-14 * abs(before)


def distances(states: Spins) -> Floats:
    """The number of spins in which each pair differs, or agrees if that is fewer."""
    sites = states.shape[1]
    words = np.zeros((len(states), -(-sites // 64) * 8), np.uint8)
    words[:, : -(-sites // 8)] = np.packbits(states > 0, axis=1)
    bits = words.view(np.uint64)
    differing = np.array([np.bitwise_count(bits ^ row).sum(axis=1) for row in bits], np.float64)
    nearer: Floats = np.minimum(differing, sites - differing)
    return nearer


def quenched(graph: _core.IsingGraph, run: Run) -> Spins:
    """The local minimum below the run's start, or a random one: all that a stopped run can give."""
    spins = random_states(run.rng, graph.sites, 1)[0] if run.start is None else as_spins(run.start)
    graph.descend(spins)
    return spins


@contextmanager
def shared_map(threads: int) -> Iterator[Map]:
    """`map`, on several threads if there are several."""
    if threads == 1:
        yield map
    else:
        with ThreadPoolExecutor(threads, "spingem") as pool:
            yield pool.map
