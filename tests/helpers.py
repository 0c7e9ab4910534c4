"""Answers that owe nothing to spingem's searches, and disguises for a model."""

import numpy as np

import spingem


def brute_force(model):
    """The lowest energy of an Ising model, over all its states."""
    states = 1 - 2 * ((np.arange(2**model.sites)[:, None] >> np.arange(model.sites)) & 1)
    i, j = model.bonds.T
    energies = -(states[:, i] * states[:, j]) @ model.couplings
    if model.fields is not None:
        energies = energies - states @ model.fields[:, 0]
    return float(energies.min()) + model.offset


def disguised(model, seed=0):
    """The same physics, with the sites renumbered, the bonds shuffled and a random gauge."""
    rng = np.random.default_rng(seed)
    numbers = rng.permutation(model.sites)
    gauge = rng.choice([-1.0, 1.0], model.sites)
    order = rng.permutation(len(model.bonds))
    couplings = model.couplings * gauge[model.bonds].prod(axis=1)
    fields = None if model.fields is None else (model.fields * gauge[:, None])[np.argsort(numbers)]
    bonds = rng.permuted(numbers[model.bonds], axis=1)
    return spingem.Model(
        bonds[order], couplings[order], model.n, fields, model.sites, offset=model.offset
    )
