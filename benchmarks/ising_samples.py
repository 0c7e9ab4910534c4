"""Classes of Ising sample off the plane. A seed gives a model, and its lowest energy if known."""

import itertools
from collections.abc import Callable
from functools import partial

import networkx as nx
import numpy as np
from scipy.optimize import linear_sum_assignment

import spingem
from spingem import Model

Sample = tuple[Model, float | None]
Class = Callable[[int], Sample]


def cubic(size: int, couplings: str, seed: int) -> Sample:
    shape = {"n": 1, "boundary": "torus", "couplings": couplings}
    return spingem.lattice("cubic", size, seed=seed, **shape), None  # type: ignore[arg-type]


def square_in_field(size: int, seed: int) -> Sample:
    glass = spingem.lattice("square", size, n=1, boundary="torus", couplings="gaussian", seed=seed)
    return glass.replace(fields=0.2), None


def dense(sites: int, seed: int) -> Sample:
    """The Sherrington-Kirkpatrick model."""
    bonds = np.transpose(np.triu_indices(sites, 1))
    return Model(bonds, np.random.default_rng(seed).normal(size=len(bonds)), 1), None


def sparse(sites: int, degree: int, seed: int) -> Sample:
    """The maximum cut of a random regular graph."""
    return Model(list(nx.random_regular_graph(degree, sites, seed).edges), -1, 1), None


def wishart(sites: int, squares: int, seed: int) -> Sample:
    """A sum of squares that all vanish in one planted state. The fewer, the narrower its valley."""
    rng = np.random.default_rng(seed)
    planted, normals = rng.choice([-1.0, 1.0], sites), rng.normal(size=(sites, squares))
    normals -= np.outer(planted, planted @ normals) / sites
    pairs = np.triu_indices(sites, 1)
    model = Model(np.transpose(pairs), -(normals @ normals.T)[pairs] / sites, 1)
    return model, model.energy(planted)


def assignment(side: int, seed: int) -> Sample:
    """A penalty of 10^5 keeps one spin up in each row and column of a table of costs below 1."""
    costs, penalty = np.random.default_rng(seed).random((side, side)), 1e5
    cells = itertools.combinations(range(side**2), 2)
    bonds = [(a, b) for a, b in cells if a // side == b // side or a % side == b % side]
    model = Model(bonds, -penalty / 2, 1, -costs.ravel() / 2 - penalty * (side - 2))
    best = -np.ones((side, side))
    best[linear_sum_assignment(costs)] = 1
    return model, model.energy(best.ravel())


CLASSES: dict[str, Class] = {
    "cubic Gaussian, 6×6×6": partial(cubic, 6, "gaussian"),
    "cubic Gaussian, 8×8×8": partial(cubic, 8, "gaussian"),
    "cubic ±J, 8×8×8": partial(cubic, 8, "bimodal"),
    "square Gaussian in a field, 24×24": partial(square_in_field, 24),
    "dense Gaussian, 100 spins": partial(dense, 100),
    "dense Gaussian, 200 spins": partial(dense, 200),
    "max-cut of degree 3, 400 spins": partial(sparse, 400, 3),
    "max-cut of degree 6, 200 spins": partial(sparse, 200, 6),
    "assignment, 8×8": partial(assignment, 8),
    "planted Wishart, 40 spins": partial(wishart, 40, 10),
}
