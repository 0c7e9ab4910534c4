"""Give one state every patch of other states that lowers its energy."""

from collections.abc import Sequence

from spingem import _core
from spingem.arrays import Floats
from spingem.methods.base import Run
from spingem.methods.lifted.sample import Sample, draw_seed, settle
from spingem.methods.lifted.windows import WindowDrawer

_CLOSE_SWEEPS = 50


def join(
    sample: Sample, state: Floats, donors: Sequence[_core.Block], patches: Sequence[float], run: Run
) -> Floats:
    """Cover the graph once for each size in `patches`. A window tries 16 donors at once."""
    tuning = sample.tuning
    rule = _core.Breeding(
        tournament=0,
        mutated=0,
        lift=tuning.join.lift(tuning.spread),
        sweeps=tuning.join.plain,
        omega=tuning.join.plain_omega,
        same=tuning.join_same,
        credit=0,
        uphill=tuning.close * sample.coupling,
        crowding=0,
        as_one=True,
        close_sweeps=_CLOSE_SWEEPS,
    )
    champion, drawer = sample.block_of([state]), WindowDrawer(sample, run)
    for patch in patches:
        # Strain left in the host would count as a gain of every offspring.
        settle(champion, tuning.settling_sweeps + 10, run)
        windows = drawer.draw(patch, tuning.join_margin, cover_all=True)
        champion.breed(donors, windows, rule, draw_seed(run), run.flag)
    return sample.state(champion, 0)


def join_runs(sample: Sample, states: Sequence[Floats], run: Run) -> Floats:
    """Runs differ in few places but on any scale, so try patches of every size."""
    patches = [100.0, 300.0]
    while patches[-1] < sample.model.sites / 4:
        patches.append(2 * patches[-1])
    return join(sample, states[0], [sample.block_of(states[1:])], patches, run)
