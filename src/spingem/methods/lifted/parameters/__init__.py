"""The tuned numbers of the lifted search. `benchmarks/tune.py` repeats or extends the tuning.

`rules.py` gives the units. A size law (c, p) stands for c × (sites / 1000)^p.
"""

from typing import NamedTuple

from spingem.methods.lifted.parameters.challenge import ChallengeParameters
from spingem.methods.lifted.parameters.rules import (
    BlendRule,
    Descent,
    Lifts,
    PatchRule,
    Patience,
    ShakeRule,
    ValleyRule,
)
from spingem.methods.lifted.parameters.walls import WallParameters

SizeLaw = tuple[float, float]


class Parameters(NamedTuple):
    # All descents.
    relaxation: float = 0.14  # the power of the size by which the relaxation time grows
    lag: float = 1.35  # a lift of s sweeps ends lag / s lower, as the spins follow it late
    heat_power: float = 0.7  # of the depth, by which the heat grows: a soft sample melts sooner
    plain_friction: float = 0.6  # of plain sweeps, as in Descent
    # Every full lift leads a small graph to one minimum, which need not be the lowest. So the
    # spread gains (small_bonds / bonds)².
    small_bonds: float = 300
    # Where the model `lifts_strongly`, the spread and the melt gain these.
    copy_spread: float = 0.3
    copy_melt: float = -0.3
    bias_heat: float = 6  # the heat then grows too, by this factor for each unit of such spread
    # A lift shortens the spins, which weakens bonds more than fields. Each spin would then follow
    # its own field, and leave vortices behind. So it weakens the fields too, by up to this share.
    slack: float = 0.35

    # The size of a run.
    blocks: SizeLaw = (2.5, 0.7)  # of 16 replicas, at the usual depth
    rounds: SizeLaw = (10, 0.35)  # at least so many
    stretch: float = 1.5  # a run lasts so many times as long as it took to make its last gain
    least_gain: float = 0.15  # soft units by which the incumbent must fall, for that
    growth: float = 1.3  # of the work, for each earlier run that failed
    # More work buys these powers of it in replicas and in longer descents. The rest is rounds.
    breadth: float = 0.55
    care: float = 0.15
    aimed: float = 0.25  # the work of the first run with a target, as a share of the usual
    # The stopping rule, as in PatientRule.
    agree: int = 5
    patience: Patience = Patience(least=15, most=22.5, sites=2500, power=0.5, rivalry=35)
    # A sample of up to so many sites is small. If no run misses on it, it is easy, and its patience
    # falls as the square of its sites, down to the share `unanimous`.
    small_sites: float = 800
    unanimous: float = 0.6

    # The population.
    warm: Lifts = Lifts(
        start=Descent(19, 4, melt=0, fall=1.5, kick=1, friction=0.05, spread=2, heat=0.15, power=2),
        blend=Descent(
            9.5, 2.8, melt=-0.03, fall=2, kick=0.85, friction=0.05, spread=1, heat=0.14, power=2
        ),
    )
    cold: Lifts = Lifts(
        start=Descent(9, 4, melt=0, fall=2.6, kick=1, friction=0.48, spread=2),
        blend=Descent(14, 2.8, melt=0.08, fall=2.5, kick=0.8, friction=0.55, spread=1),
    )
    migration: tuple[float, float] = (0.1, 0.8)  # the chance that a block's patches are another's
    novelty: float = 0.01  # soft units: a child that is so near to a member's energy is a copy
    settling: float = 3  # relaxation times, before the lowest replicas are compared

    valleys: ValleyRule = ValleyRule(
        width=0.45, share=9, copy=0.002, kin=9, strangers=0.2, tournament=3, far=0.33
    )
    patches: PatchRule = PatchRule(
        Descent(3.6, 1.4, melt=-0.07, fall=2.2, kick=0.25, friction=0.3, spread=4),
        patch=(85, 400),
        variety=2.3,
        margin=7.5,
        tournament=(4, 12),
        mutated=8,
        same=10,
        credit=0.7,
        whole=1.4,
        melt=0.57,
        uphill=4,
        crowding=17,
    )
    blends: BlendRule = BlendRule(cooling=1.1, copy_cooling=2.5, moved=(0.1, 1), mending=3.4)
    shakes: ShakeRule = ShakeRule(
        warm.blend._replace(spread=15, heat=0.25, jitter=0.9), moved=(0.01, 0.2), patience=0.2
    )

    walls: WallParameters = WallParameters()
    challenge: ChallengeParameters = ChallengeParameters()


def at_size(law: SizeLaw, sites: int) -> float:
    return float(law[0] * (sites / 1000) ** law[1])


def at_age(ends: tuple[float, float], age: float) -> float:
    """Between the two, on a logarithmic scale, as `age` goes from 0 to 1."""
    return float(ends[0] * (ends[1] / ends[0]) ** age)
