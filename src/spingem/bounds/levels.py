"""When a bound counts as meeting an energy."""

import math

import numpy as np

from spingem.model.hamiltonian import Model
from spingem.model.reduction import reduced
from spingem.support.arrays import Floats


class Levels:
    """What a model's couplings and fields say about the spacing of its energies.

    Attributes:
        rounding: More than the rounding error of a computed energy.
        tolerance: The gap that counts as none.
        step: For Ising spins, all energies are -Σ|J| - Σ|h| plus a multiple of it. Else 0.
    """

    def __init__(self, model: Model) -> None:
        model = reduced(model)
        sizes = model.term_sizes()
        self._lowest = model.offset - model.total_strength
        self._whole = model.offset % 0.25 == 0
        self.rounding = 1e-15 * (model.total_strength + abs(model.offset))
        self.rounding *= 1 if model.isotropic else model.n  # a bond is then a sum of n² products
        self.tolerance = model.resolution
        self.step = 0.0
        if not sizes.size:
            return
        if model.n > 1:  # continuous spins are never polished to the last bit
            self.tolerance += 1e-10 * model.sites * float(sizes.mean())
        elif (step := 2 * _common_divisor(sizes)) > 1000 * self.rounding:
            self.step = step
        # However strong the other bonds are, the weakest must still count.
        if model.n > 1 and model.fields is not None:  # a field counts as a whole, not by components
            lengths = np.hypot.reduce(np.abs(model.fields), axis=1)
            sizes = model.replace(fields=lengths).term_sizes()
        self.tolerance = min(self.tolerance, 1e-3 * float(sizes.min()))

    def meets(self, energy: float, bound: float) -> bool:
        gap = energy - bound + self.rounding
        return gap <= self.tolerance or gap < 0.99 * self.step

    def raised(self, bound: float) -> float:
        """The first energy from `bound` upwards that the model could have."""
        if not self.step:
            return bound
        level = self._lowest + self.step * math.ceil((bound - self._lowest) / self.step - 0.01)
        unrounded = self._whole and self.step % 0.25 == 0 and self.rounding < 0.25
        return level if unrounded else max(bound, level - self.rounding)


def _common_divisor(sizes: Floats) -> float:
    """The largest number of which all are exact multiples; 0 if they span more than 53 bits."""
    if sizes.min() == sizes.max():
        return float(sizes[0])
    unit = math.ldexp(1.0, max(math.frexp(sizes.max())[1] - 53, -1074))
    if sizes.min() < unit or ((counts := sizes / unit) % 1).any():
        return 0.0
    return unit * int(np.gcd.reduce(counts.astype(np.int64)))
