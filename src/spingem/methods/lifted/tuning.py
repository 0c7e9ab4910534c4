"""The numbers of the lifted search. They were tuned together, on generated samples."""

from dataclasses import dataclass, replace
from functools import lru_cache
from weakref import WeakKeyDictionary

from spingem import _core
from spingem.model.anisotropy import hardness
from spingem.model.hamiltonian import Model


@dataclass(frozen=True)
class Descent:
    """Lifted sweeps, then plain ones."""

    lifted: int
    # The extra component's couplings fall from `first` to `last`, relative to the others. Above 1,
    # they melt the spins a little, which acts as a mutation.
    first: float
    last: float
    kick: float
    omega: float
    plain: int
    plain_omega: float

    def lift(self, spread: float, melt: float = 0) -> _core.Lift:
        return _core.Lift(self.lifted, self.kick, self.first + melt, self.last, self.omega, spread)


@dataclass(frozen=True)
class Tuning:
    """A pair holds a run's first and last value. Energies are in units of the median |J|."""

    work: float  # relative to XY spins on as many sites
    fresh: Descent
    offspring: Descent
    melt: float  # added to `offspring.first` at the beginning of a run
    spread: float  # as in the core's Lift
    mutated: int  # as in the core's Breeding, and so are the next five
    tournament: tuple[float, float]
    same: float
    credit: float
    uphill: float
    crowding: float
    # Small patches improve each replica in its own valley. Large ones move it to a better valley,
    # so used early they leave the population in the valley that is easiest, not lowest.
    patch: tuple[float, float]  # sites
    variety: float  # patch sizes lie within this factor of that
    margin: tuple[float, float]  # added to the square root of the patch, to give the window's
    whole_sweeps: int  # after each generation, to release the strain at the windows' rims
    settling_sweeps: int  # before energies decide which replica is the best
    # Joining has to resolve small differences, so it relaxes for longer, in wider windows.
    join: Descent
    join_margin: float
    join_same: float
    close: float  # an offspring this close to the host is relaxed further before it is judged


_XY = Tuning(
    work=1,
    fresh=Descent(130, first=1, last=0.82, kick=1, omega=1.8, plain=20, plain_omega=1.8),
    offspring=Descent(18, first=0.99, last=0.885, kick=0.22, omega=1.89, plain=6, plain_omega=1.75),
    melt=0.08,
    spread=0.08,
    mutated=8,
    tournament=(4, 16),
    same=0.3,
    credit=0.7,
    uphill=0.08,
    crowding=0.3,
    patch=(85, 380),
    variety=2.55,
    margin=(6.5, 8.5),
    whole_sweeps=6,
    settling_sweeps=20,
    join=Descent(16, first=0.95, last=0.885, kick=0.22, omega=1.8, plain=15, plain_omega=1.88),
    join_margin=17,
    join_same=0.01,
    close=0.13,
)

# Minima are fewer than for XY spins, but they differ by soft modes and lie much closer together.
_HEISENBERG = replace(
    _XY,
    work=0.35,
    offspring=Descent(38, first=0.97, last=0.957, kick=0.4, omega=1.92, plain=18, plain_omega=1.83),
    melt=0.07,
    spread=0.02,
    mutated=0,
    same=0.005,
    uphill=0.01,
    crowding=0.04,
    patch=(90, 400),
    margin=(10.5, 10.5),
    whole_sweeps=45,
    settling_sweeps=75,
    join=Descent(16, first=0.98, last=0.957, kick=0.4, omega=1.8, plain=36, plain_omega=1.89),
    join_margin=25,
    join_same=0.001,
    close=0.02,
)

# There are no spin waves: plain sweeps converge at once, and a rim does not yield.
_ISING = replace(
    _XY,
    work=1.5,
    fresh=Descent(60, first=1, last=0.55, kick=1, omega=1.8, plain=4, plain_omega=1),
    offspring=Descent(11, first=0.99, last=0.57, kick=0.9, omega=1.93, plain=2, plain_omega=1),
    melt=0.1,
    spread=0.3,
    mutated=3,
    tournament=(6, 16),
    same=0.05,
    credit=0,
    uphill=0.35,
    crowding=0.6,
    patch=(100, 400),
    margin=(7, 7),
    whole_sweeps=1,
    settling_sweeps=1,
    join=Descent(4, first=0.7, last=0.55, kick=0.5, omega=1.5, plain=3, plain_omega=1),
    join_margin=7,
    close=0,
)

# In a team, patches mostly act as mutations. Walls carry the large changes.
TRADING = replace(_XY, tournament=(2, 2), uphill=0, crowding=0.4, patch=(125, 125))

# A window's frozen rim hides small gains, such as a vortex pair's. Shaking reverses each spin
# of a patch by chance, and keeps offspring that are well uphill. Wall crossover then judges them.
SHAKING = replace(
    _XY,
    offspring=Descent(30, first=1, last=0.885, kick=0.22, omega=1.85, plain=8, plain_omega=1.75),
    melt=0,
    mutated=1000,
    tournament=(1, 1),
    uphill=0.55,
    crowding=0,
    patch=(175, 175),
    margin=(7, 7),
    whole_sweeps=4,
)

# A graft is a large patch of a state in the stock. It is already a minimum, so a gentle lift does.
GRAFTING = replace(
    SHAKING,
    offspring=replace(SHAKING.offspring, lifted=15, first=0.95),
    mutated=0,
    tournament=(4, 4),
    uphill=0,
    patch=(400, 400),
)
# For copies of the best state, which are judged piece by piece afterwards.
BOLD_GRAFTING = replace(GRAFTING, uphill=1)


# A spin acts as an Ising spin from this `hardness` of its second axis, and as an XY spin from this
# of its third. Heisenberg's gentle lift would not carry it over the barriers.
_ONE_AXIS, _TWO_AXES = 0.5, 0.1
_ACTING_N: WeakKeyDictionary[Model, int] = WeakKeyDictionary()


def tuning_of(model: Model) -> Tuning:
    """The tuning for as many components as the matrices and the anisotropy leave in play."""
    if model.isotropic:
        return tuning_for(model.n, model.sites)
    if model not in _ACTING_N:
        second, third = [*hardness(model), 1.0, 1.0][1:3]
        _ACTING_N[model] = 1 if second > _ONE_AXIS else 2 if third > _TWO_AXES else model.n
    tuning = tuning_for(_ACTING_N[model], model.sites)
    if _ACTING_N[model] != 2:
        return tuning
    # A whole second copy of an XY spin soon leads nearly every start to one minimum, which need not
    # be the lowest. So the first lift is shorter, and more replicas are lifted less.
    sweeps = min(tuning.fresh.lifted, max(50, round(4 * model.sites**0.5)))
    fresh = replace(tuning.fresh, lifted=sweeps)
    return replace(tuning, fresh=fresh, spread=max(tuning.spread, 0.3))


@lru_cache
def tuning_for(n: int, sites: int) -> Tuning:
    tuning = {1: _ISING, 2: _XY}.get(n, _HEISENBERG)
    if sites > 150:
        # Valleys differ over a share of the sample, so the last patches grow with it.
        first, last = tuning.patch
        return replace(tuning, patch=(first, max(last, min(sites / 3, 1200))))
    # Lifting a small graph leads every start to the same minimum, which need not be the lowest.
    return replace(tuning, spread=1, mutated=8)


def founding_for(sites: int) -> Tuning:
    """How a block breeds to found a team.

    Other founders hold the other valleys, so it may hurry to the bottom of its own.
    """
    return replace(
        _XY,
        fresh=replace(_XY.fresh, lifted=50),
        offspring=Descent(
            19, first=0.99, last=0.9, kick=0.33, omega=1.91, plain=5, plain_omega=1.7
        ),
        spread=0.04,
        mutated=4,
        tournament=(10, 16),
        credit=0.78,
        uphill=0.16,
        crowding=0.4,
        patch=(125, min(sites / 2, 1200, 17 * sites**0.5)),
        variety=1.6,
        whole_sweeps=4,
    )
