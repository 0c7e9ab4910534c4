"""How two parents give two offspring: crossover, mutation, embedded matching and a quench."""

from dataclasses import dataclass

import numpy as np

from spingem.methods.base import Run
from spingem.methods.genetic.domains import rigid_domains
from spingem.model.hamiltonian import Model
from spingem.model.relax import Relaxer, random_spins
from spingem.planar.embedded import Embedder
from spingem.support.arrays import Floats, Indices


def exchange_domains(parents: Floats, domains: Indices, rng: np.random.Generator) -> Floats:
    """Two offspring of (2, sites, n) parents. Each takes each domain from either parent.

    So a domain is swapped, copied one way, copied the other way or left, with equal probability.
    """
    from_second = rng.random((2, domains.max() + 1)) < 0.5
    children: Floats = np.where(from_second[:, domains, None], parents[1], parents[0])
    return children


def mutate(spins: Floats, probability: float, rng: np.random.Generator) -> None:
    """Draw each spin afresh with this probability, in place."""
    chosen = rng.random(spins.shape[:-1]) < probability
    spins[chosen] = random_spins(rng, int(np.count_nonzero(chosen)), spins.shape[-1])


@dataclass(frozen=True)
class Breeder:
    """Makes offspring for one model, with the parameters of `GEM`. Threads may share it."""

    model: Model
    embedder: Embedder
    relaxer: Relaxer
    triadic: bool
    cutoff: float
    mutation: float
    matchings: int
    sweeps: int
    overrelaxation: float

    def domains(self, parents: Floats, mask: Floats) -> Indices:
        other = mask if self.triadic else parents[1]
        return rigid_domains(self.model, parents[0], other, self.cutoff)

    def offspring(self, parents: Floats, domains: list[Indices], run: Run) -> Floats:
        """Two children for each couple of `parents`, which is (couples, 2, sites, n)."""
        families = zip(parents, domains, strict=True)
        children = np.concatenate([exchange_domains(*family, run.rng) for family in families])
        mutate(children, self.mutation, run.rng)
        return self.optimised(children, run).reshape(parents.shape)

    def optimised(self, states: Floats, run: Run) -> Floats:
        """Metastable states below the (replicas, sites, n) `states`, which are overwritten."""
        for one in states:
            one[:] = self.embedder.improve(one, self.matchings, run.rng, run.flag)
            if run.stopped:
                return states
        return self.relaxer.quench(states, self.sweeps, self.overrelaxation, run.flag)[0]
