"""What is measured on the sample, and the lifts that follow from it.

On a local minimum, the extra component dies out once its couplings have fallen to 1 - *depth* of
the others. The depth is about 0.002 for a pyrochlore, 0.03 for a cubic XY glass and 0.15 for the SK
model. It also says how soft the sample is. The modes that a lift has to move take about 1/√depth
over-relaxed sweeps, the *relaxation time*. Rival minima differ locally by about depth × median |J|,
the *soft unit* of energy.
"""

import math

import numpy as np

from spingem import _core
from spingem.methods.lifted.compiled import NO_LIFT, CompiledModel
from spingem.methods.lifted.effort import USUAL_DEPTH
from spingem.methods.lifted.parameters import Parameters
from spingem.methods.lifted.parameters.rules import Descent

_SOFTEST, _HARDEST = 5e-4, 0.25  # an unfrustrated sample has no depth at all
_LOWEST_COUPLING = 0.3


def measured_depth(compiled: CompiledModel, flag: _core.StopFlag) -> float:
    """The median over one block of quick descents. It is the same for every seed."""
    block, sweeps, depth = _core.Block(compiled.whole, 1), 20, 0.1
    while True:
        omega = _omega(0.7, sweeps)
        descent = _core.Lift(sweeps, 1, 1, 1 - 2 * depth, 1, omega)
        block.relax(descent, sweeps // 2, omega, 2, flag)
        depths = block.critical_depths(_core.Lift(sweeps, 0.3, 1, 1, 1, omega), 3, flag)
        depth = min(max(_SOFTEST, float(np.sort(depths)[_core.LANES // 2])), _HARDEST)
        # A softer sample has not yet reached its minima, and is measured again.
        if sweeps * math.sqrt(depth) > 3 or flag.raised():
            return depth
        sweeps *= 3


class Scales:
    """Turns the units of `Parameters` into those of the kernels."""

    def __init__(
        self, compiled: CompiledModel, parameters: Parameters, depth: float, care: float = 1
    ) -> None:
        self._parameters, self.depth = parameters, depth
        sites = compiled.model.sites
        self._time = care * (sites / 1000) ** parameters.relaxation / math.sqrt(depth)
        self._least_spread = (parameters.small_bonds / max(1, len(compiled.model.bonds))) ** 2
        self._least_spread += parameters.copy_spread if compiled.lifts_strongly else 0
        self._melt = parameters.copy_melt if compiled.lifts_strongly else 0
        self.soft_unit = depth * compiled.coupling

    def sweeps(self, times: float) -> int:
        return max(2, round(times * self._time))

    def plain_omega(self, sweeps: int) -> float:
        return _omega(self._parameters.plain_friction, sweeps)

    def lift(self, descent: Descent, melt: float = 0, cooling: float = 0) -> _core.Lift:
        """`melt` is added to the descent's, and the lift begins `cooling` depths lower."""
        sweeps, depth = self.sweeps(descent.lifted), self.depth
        last = max(_LOWEST_COUPLING, 1 - descent.fall * depth - self._parameters.lag / sweeps)
        melt += descent.melt + self._melt
        first = max(last, 1 + melt * math.sqrt(depth) - cooling * depth)
        spread = min(1, descent.spread * depth + self._least_spread)
        omega = _omega(descent.friction, sweeps)
        heat = descent.heat * (depth / USUAL_DEPTH) ** self._parameters.heat_power
        heat *= 1 + self._parameters.bias_heat * min(self._least_spread, 0.5)
        kick, power, slack = descent.kick, descent.power, self._parameters.slack
        return _core.Lift(
            sweeps, kick, first, last, power, omega, heat, spread, slack, descent.jitter
        )

    def descend(
        self,
        block: _core.Block,
        descent: Descent,
        seed: int,
        flag: _core.StopFlag,
        cooling: float = 0,
    ) -> None:
        plain = self.sweeps(descent.plain)
        block.relax(self.lift(descent, 0, cooling), plain, self.plain_omega(plain), seed, flag)

    def settle(self, block: _core.Block, times: float, flag: _core.StopFlag) -> None:
        """Plain sweeps of the whole graph."""
        sweeps = self.sweeps(times)
        block.relax(NO_LIFT, sweeps, self.plain_omega(sweeps), 0, flag)


def _omega(friction: float, sweeps: int) -> float:
    """Nearer to 2, long waves move faster, but short ones need more sweeps to die out."""
    return max(1, 2 - friction / math.cbrt(sweeps))
