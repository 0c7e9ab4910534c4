"""GEM and ODGEM: their parameters, and how each thins its population out."""

import math
from abc import abstractmethod
from dataclasses import dataclass
from typing import ClassVar

from spingem.methods.base import Method, Outcome, Run, Search
from spingem.methods.genetic.breeding import Breeder
from spingem.methods.genetic.domains import CUTOFF
from spingem.methods.genetic.ring import Ring
from spingem.model.hamiltonian import Model
from spingem.model.relax import Relaxer
from spingem.planar.embedded import Embedder
from spingem.support import validate
from spingem.support.limits import require_memory, usable_memory

_SURVIVORS = 4  # a run ends when no more than these are left
_AT_WORK = 100  # states that a brood needs beside the population, with their copies


@dataclass(frozen=True)
class _Genetic(Method):
    population: int = 64
    crossovers: int = 8
    mutation: float = 0.025
    matchings: int = 15
    sweeps: int = 100
    crossover: str = "triadic"
    cutoff: float = CUTOFF
    overrelaxation: float = 1.0

    def __post_init__(self) -> None:
        validate.whole_number("population", self.population, _SURVIVORS + 1)
        validate.whole_number("crossovers", self.crossovers, 1)
        validate.number("mutation", self.mutation, 0, 1)
        for name in ("matchings", "sweeps"):  # the core counts them in 32 bits
            validate.number(name, validate.whole_number(name, getattr(self, name)), 0, 1e9)
        validate.choice("crossover", self.crossover, ("triadic", "diadic"))
        validate.number("cutoff", self.cutoff, 0)
        validate.number("overrelaxation", self.overrelaxation, 1, 1.99)

    @abstractmethod
    def _evolve(self, ring: Ring, run: Run) -> None:
        """Breed until `_SURVIVORS` or fewer are left, or the run is stopped."""

    def prepare(self, model: Model, relaxer: Relaxer) -> Search:
        what = f"a population of {self.population:,} with {model.sites:,} spins each"
        require_memory(self._bytes(model), what)
        breeder = Breeder(
            model,
            Embedder(model, self.name),
            relaxer,
            triadic=self.crossover == "triadic",
            cutoff=self.cutoff,
            mutation=self.mutation,
            matchings=self.matchings,
            sweeps=self.sweeps,
            overrelaxation=self.overrelaxation,
        )

        def search(run: Run) -> Outcome:
            ring = Ring(breeder, self.population, run)
            self._evolve(ring, run)
            return ring.outcome()

        return search

    def _bytes(self, model: Model) -> int:
        return (self.population + _AT_WORK) * (8 * model.sites * model.n + 300)

    def threads_per_run(self, model: Model, threads: int) -> int:
        """One, unless the populations of that many runs would not fit in memory together."""
        needed = threads * self._bytes(model)
        return 1 if needed < 2**26 else min(threads, math.ceil(needed / usable_memory()))


@dataclass(frozen=True)
class GEM(_Genetic):
    """The paper's genetic embedded matching, for any n in zero field on a plane or torus.

    Args:
        population: S, the random states that a run begins with. This sets the effort.
        crossovers: C, per member, between one halving of the population and the next.
        mutation: P, the probability that an offspring's spin is drawn afresh.
        matchings: I, embedded matching steps per offspring.
        sweeps: L, quench sweeps per offspring.
        crossover: "triadic" finds domains between a parent and a third member; "diadic", between
            the parents.
        cutoff: κ/σ. A bond is a domain wall if its energy differs by this many standard deviations.
        overrelaxation: How far a quench turns each spin; 1 is just to its local field.
    """

    name: ClassVar[str] = "gem"

    def _evolve(self, ring: Ring, run: Run) -> None:
        planned = self._planned_crossovers()
        while len(ring) > _SURVIVORS:
            due = ring.round_began + self.crossovers * ring.round_size
            while ring.crossovers < due:
                if run.stopped:
                    return
                ring.cross_neighbours(most=due - ring.crossovers)
                run.advance(ring.crossovers / planned)
                run.checkpoint(ring.state)
            ring.halve()
            ring.begin_round()

    def _planned_crossovers(self) -> int:
        """2C(S - 4) where S is a power of two."""
        total, size = 0, self.population
        while size > _SURVIVORS:
            total += self.crossovers * size
            size -= size // 2
        return total


@dataclass(frozen=True)
class ODGEM(_Genetic):
    """Overlap-driven GEM: the higher of two mates leaves when they, or their children, are twins.

    So hard samples, which stay diverse for longer, get more crossovers. The parameters are those
    of `GEM`, except:

    Args:
        distance: D. Twins have an optimised overlap above 1 - 2D/N; for Ising spins, they differ
            on fewer than D sites.
        crossovers: Only a bound, for degenerate states that never become twins. If the population
            has not halved after this many crossovers per member, it is halved as in GEM.
    """

    name: ClassVar[str] = "odgem"

    crossovers: int = 64
    distance: float = 0.128

    def __post_init__(self) -> None:
        super().__post_init__()
        validate.positive("distance", self.distance)

    def _evolve(self, ring: Ring, run: Run) -> None:
        while len(ring) > _SURVIVORS:
            half = max(ring.round_size // 2, _SURVIVORS)
            due = ring.round_began + self.crossovers * ring.round_size
            while len(ring) > half and ring.crossovers < due:
                if run.stopped:
                    return
                brood = ring.cross_neighbours(most=due - ring.crossovers)
                ring.drop_twins(brood, self.distance, _SURVIVORS)
                run.advance((self.population - len(ring)) / (self.population - _SURVIVORS))
                run.checkpoint(ring.state)
            if len(ring) > half:
                ring.halve()
            ring.begin_round()
