"""One matching with new weights on a 24 × 24 lattice, spins included, against PyMatching."""

import sys
from collections.abc import Iterator

import numpy as np

import spingem
from benchmarks.pymatching_peer import PyMatchingPeer, require_same_energy
from benchmarks.record import record
from benchmarks.timing import timed
from spingem.model.relax import Relaxer, random_spins
from spingem.planar.ising import PlanarIsing
from spingem.support.arrays import Floats

SIZE = 24


def coupling_sets(graph: spingem.Model, count: int) -> Iterator[tuple[str, list[Floats]]]:
    rng = np.random.default_rng(1)
    shape = (count, len(graph.bonds))
    bimodal = rng.choice([-1.0, 1.0], shape)
    yield "gaussian", list(rng.standard_normal(shape))
    yield "bimodal", list(bimodal)
    embedded = []
    for couplings in bimodal:  # what GEM solves: an XY state, projected on a direction
        spins = Relaxer(graph.replace(couplings=couplings)).polish(
            random_spins(rng, graph.sites, 2)
        )
        embedded.append(couplings * np.abs(spins[graph.bonds, 0]).prod(axis=1))
    yield "embedded", embedded


def main() -> None:
    count = 10 if "--quick" in sys.argv else 300
    rows = []
    for boundary in ("open", "cylinder"):
        graph = spingem.lattice("square", SIZE, boundary=boundary, couplings=1.0)
        ising, peer = PlanarIsing(graph), PyMatchingPeer(graph)
        for name, sets in coupling_sets(graph, count):
            ising.ground_state(sets[0])  # the set-up, once per graph
            states, cpu, _ = timed(list, map(ising.ground_state, sets))
            ours = cpu / count
            energies, seconds = zip(*map(peer.solve, sets), strict=True)
            for couplings, spins, energy in zip(sets, states, energies, strict=True):
                require_same_energy(graph.replace(n=1, couplings=couplings).energy(spins), energy)
            theirs = float(np.mean(seconds))
            ratio = theirs / ours
            rows.append(
                {
                    "boundary": boundary,
                    "couplings": name,
                    "size": SIZE,
                    "seconds": ours,
                    "pymatching_seconds": theirs,
                    "ratio": ratio,
                }
            )
            print(
                f"{boundary:<9}{name:<9}{ours * 1e6:5.0f} µs, PyMatching {theirs * 1e6:5.0f} µs: "
                f"{ratio:.1f} times as fast"
            )
    record("matching", rows)


if __name__ == "__main__":
    main()
