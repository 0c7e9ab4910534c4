"""Prints the random planar graphs of the test suite, with the oracles' answers, for matcher.cpp."""

import numpy as np
from planar_graphs import FAMILIES, by_pymatching, solved_models, whole_couplings

import spingem
from spingem.planar.ising import seams_crossed
from spingem.planar.surface import surface_of


def tori():
    rng = np.random.default_rng(0)
    for kind in ("square", "triangular", "honeycomb", "kagome") * 15:
        graph = spingem.lattice(kind, rng.integers(2, 16, 2), n=1, boundary="torus")
        model = graph.replace(couplings=whole_couplings(rng, len(graph.bonds)))
        yield [(model, by_pymatching(model))]


def main():
    graphs = [*tori(), *(solved for family in FAMILIES for solved in solved_models(family))]
    print(len(graphs))
    for solved in graphs:
        graph = solved[0][0]
        surface = surface_of(graph)
        print(graph.sites, surface.faces, len(graph.bonds), surface.genus, len(solved))
        print(*graph.bonds.ravel().tolist(), *surface.sides.ravel().tolist())
        if surface.genus:
            print(*seams_crossed(surface).tolist())
        for model, least in solved:
            print(float(least), *model.couplings.tolist())


if __name__ == "__main__":
    main()
