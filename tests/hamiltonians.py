"""Models with phases, matrices, anisotropy and pins, and their energies without spingem's help."""

import numpy as np
from scipy.optimize import minimize

import spingem


def unit_vectors(rng, *shape):
    vectors = rng.normal(size=shape)
    return vectors / np.linalg.norm(vectors, axis=-1, keepdims=True)


def rotation(angle):
    return np.array([[np.cos(angle), -np.sin(angle)], [np.sin(angle), np.cos(angle)]])


def with_every_term(n, seed, sites=7):
    """A random graph with parallel bonds, every term that n allows, and two pins."""
    rng = np.random.default_rng(seed)
    bonds = np.array([rng.choice(sites, 2, replace=False) for _ in range(2 * sites)])
    model = spingem.Model(
        bonds,
        rng.normal(size=len(bonds)),
        n,
        0.4 * rng.normal(size=(sites, n)),
        phases=rng.uniform(-3, 3, len(bonds)) if n == 2 else None,
        matrices=rng.normal(size=(len(bonds), n, n)),
        anisotropy=0.7 * rng.normal(size=(sites, n, n)),
        offset=1.5,
    )
    return model.pin(rng.choice(sites, 2, replace=False), unit_vectors(rng, 2, n))


def in_own_frames(model, seed, phases=False):
    """An isotropic model in zero field, with each spin turned into a random frame of its own."""
    rng, (i, j) = np.random.default_rng(seed), model.bonds.T
    if phases:
        angles = rng.uniform(-np.pi, np.pi, model.sites)
        return model.replace(phases=angles[i] - angles[j])
    frames, upper = np.linalg.qr(rng.normal(size=(model.sites, model.n, model.n)))
    frames *= np.sign(np.einsum("iaa->ia", upper))[:, None]
    return model.replace(matrices=frames[i] @ frames[j].mT)


def dense(model):
    """A and b with H = x·A x + b·x + offset, for the spins laid end to end in x."""
    n = model.n
    quadratic = np.zeros((model.sites, n, model.sites, n))
    for b, (i, j) in enumerate(model.bonds):
        matrix = np.eye(n) if model.matrices is None else model.matrices[b]
        if model.phases is not None:
            matrix = matrix @ rotation(model.phases[b])
        quadratic[i, :, j] -= model.couplings[b] * matrix
    for i in range(model.sites if model.anisotropy is not None else 0):
        quadratic[i, :, i] -= model.anisotropy[i]
    quadratic = quadratic.reshape(model.sites * n, -1)
    linear = np.zeros(len(quadratic)) if model.fields is None else -model.fields.reshape(-1)
    return (quadratic + quadratic.T) / 2, linear


def lowest_energy(model, starts=30):
    """Over all states of Ising spins; otherwise the lowest that SciPy finds from many starts."""
    quadratic, linear = dense(model)
    held, pins = model.pins or ([], np.zeros((0, model.n)))
    if model.n == 1:
        states = 1.0 - 2 * (np.arange(2**model.sites)[:, None] >> np.arange(model.sites) & 1)
        states[:, held] = pins[:, 0]
        return ((states @ quadratic + linear) * states).sum(axis=1).min() + model.offset

    def energy_and_gradient(flat):
        vectors = flat.reshape(-1, model.n)
        lengths = np.linalg.norm(vectors, axis=1, keepdims=True)
        spins = vectors / lengths
        spins[held] = pins
        pull = quadratic @ spins.reshape(-1)
        slope = (2 * pull + linear).reshape(spins.shape)
        slope = (slope - spins * (slope * spins).sum(axis=1, keepdims=True)) / lengths
        slope[held] = 0
        return (pull + linear) @ spins.reshape(-1) + model.offset, slope.reshape(-1)

    options = {"ftol": 1e-14, "gtol": 1e-9}
    return min(
        minimize(energy_and_gradient, start, jac=True, method="L-BFGS-B", options=options).fun
        for start in np.random.default_rng(0).normal(size=(starts, len(linear)))
    )
