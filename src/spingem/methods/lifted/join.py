"""Give one state every patch of other states that lowers its energy."""

from collections.abc import Sequence

from spingem import _core
from spingem.methods.base import Run
from spingem.methods.lifted.compiled import CompiledModel, draw_seed, settle
from spingem.methods.lifted.windows import WindowDrawer
from spingem.support.arrays import Floats

_CLOSE_SWEEPS = 50
_POPULATION_PATCH = 250


def _join(
    compiled: CompiledModel,
    state: Floats,
    donors: Sequence[_core.Block],
    patches: Sequence[float],
    run: Run,
) -> Floats:
    """Cover the graph once for each size in `patches`. A window tries 16 donors at once."""
    tuning = compiled.tuning
    rule = _core.Breeding(
        tournament=0,
        mutated=0,
        lift=tuning.join.lift(tuning.spread),
        sweeps=tuning.join.plain,
        omega=tuning.join.plain_omega,
        same=tuning.join_same,
        credit=0,
        uphill=tuning.close * compiled.coupling,
        crowding=0,
        as_one=True,
        close_sweeps=_CLOSE_SWEEPS,
    )
    champion, drawer = compiled.block_of([state]), WindowDrawer(compiled, run)
    for patch in patches:
        # Strain left in the host would count as a gain of every offspring.
        settle(champion, tuning.settling_sweeps + 10, run)
        windows = drawer.draw(patch, tuning.variety, tuning.join_margin, cover_all=True)
        champion.breed(donors, windows, rule, draw_seed(run), run.flag)
    return compiled.state(champion, 0)


def join_population(
    compiled: CompiledModel, best: Floats, population: Sequence[_core.Block], run: Run
) -> Floats:
    """The end of a run, where replicas differ from the best one in small places only."""
    return _join(compiled, best, population, [_POPULATION_PATCH], run)


def join_runs(compiled: CompiledModel, states: Sequence[Floats], run: Run) -> Floats:
    """Runs differ in few places but on any scale, so try patches of every size."""
    patches = [100.0, 300.0]
    while patches[-1] < compiled.model.sites / 4:
        patches.append(2 * patches[-1])
    return _join(compiled, states[0], [compiled.block_of(states[1:])], patches, run)
