"""Nanoseconds per spin update of the quench kernel, for each instruction set.

The peer is the same update of 16 replicas in NumPy, one sublattice at a time.
"""

import multiprocessing
import os
import sys
from collections.abc import Callable

import numpy as np

import spingem
from benchmarks.general_optimisers import coupling_matrix
from benchmarks.record import record
from benchmarks.timing import timed
from spingem import _core
from spingem.model.relax import Relaxer, random_spins

SIZE, OMEGA = 24, 1.75
REPEATS = 1 if "--quick" in sys.argv else 20


def nanoseconds(job: Callable[[], object], sweeps: int) -> float:
    seconds = min(timed(job).cpu for _ in range(REPEATS))
    return 1e9 * seconds / (sweeps * _core.LANES * SIZE**2)


def kernel(instruction_set: str, n: int) -> float:
    """For a new process, because the core reads SPINGEM_ISA once."""
    os.environ["SPINGEM_ISA"] = instruction_set
    if _core.instruction_set() != instruction_set:
        raise RuntimeError(f"{instruction_set} was not chosen")
    relaxer = Relaxer(spingem.lattice("square", SIZE, n=n, seed=1))
    states = random_spins(np.random.default_rng(1), _core.LANES, SIZE**2, n)
    return nanoseconds(lambda: relaxer.quench(states, 2000, OMEGA), 2000)


def peer(n: int) -> float:
    matrix = coupling_matrix(spingem.lattice("square", SIZE, n=n, seed=1)).astype(np.float32)
    black = np.add(*divmod(np.arange(SIZE**2), SIZE)) % 2 == 0
    links = matrix[black][:, ~black], matrix[~black][:, black]
    halves = np.random.default_rng(1).random((2, SIZE**2 // 2, n, _core.LANES), np.float32)

    def sweeps() -> None:
        for half in [0, 1] * 50:
            spins, others = halves[half], halves[1 - half]
            field = (links[half] @ others.reshape(len(others), -1)).reshape(spins.shape)
            field += (1 / OMEGA - 1) * np.einsum("ikr,ikr->ir", field, spins)[:, None] * spins
            np.divide(field, np.sqrt(np.einsum("ikr,ikr->ir", field, field))[:, None], out=spins)

    return nanoseconds(sweeps, 50)


def main() -> None:
    rows = []
    for n in (2, 3):
        theirs = peer(n)
        for name in _core.instruction_sets():
            with multiprocessing.get_context("spawn").Pool(1) as pool:
                ours = pool.apply(kernel, (name, n))
            rows.append({"n": n, "instruction_set": name, "ns": ours, "numpy_ns": theirs})
            print(f"n = {n}, {name:<8} {ours:.2f} ns, {theirs / ours:.0f} times as fast as NumPy")
    record("kernels", rows)


if __name__ == "__main__":
    main()
