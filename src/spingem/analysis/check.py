"""A second opinion on a state, wherever it came from."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from spingem.bounds import certifies
from spingem.bounds.levels import Levels
from spingem.methods.base import Method
from spingem.methods.embedded_matching import EmbeddedMatching
from spingem.model.hamiltonian import Model, require_model, require_plain, unit_spins
from spingem.planar.surface import surface_of
from spingem.search.result import Result
from spingem.search.solve import solve
from spingem.support import validate
from spingem.support.arrays import Floats

# More than a search tries in a round: only a narrow range of them may lower a good state.
_DIRECTIONS = 60


@dataclass(frozen=True, eq=False, repr=False)
class Check:
    """What `spingem.check` found.

    Attributes:
        energy: Of the given spins, scaled to unit length.
        length_error: The furthest that the length of a given spin was from 1.
        quenched: The energy after a local quench.
        matched: The energy after the quench and embedded matching. None where matching cannot
            run: it needs zero field, and a plane or a torus.
        lowered_by: "quench" or "matching", the first that lowers the energy; None if neither does.
        spins: The lowest state met.
        exact: True only if the given state is proved to be a ground state.
    """

    energy: float
    length_error: float
    quenched: float
    matched: float | None
    lowered_by: str | None
    spins: Floats
    exact: bool

    @property
    def lowest(self) -> float:
        """The energy of `spins`."""
        return self.quenched if self.matched is None else self.matched

    @property
    def verdict(self) -> str:
        """The finding, in a sentence."""
        if self.exact:
            return "A ground state: no state has a lower energy."
        gain = f"{self.energy - self.lowest:.6g}"
        if self.lowered_by == "matching":
            return f"A local minimum, but no ground state: matching lowers the energy by {gain}."
        if self.lowered_by == "quench":
            first = f"Not a local minimum: a quench lowers it by {self.energy - self.quenched:.6g}"
            return first + ("." if self.lowest == self.quenched else f", and with matching {gain}.")
        tried = "A quench does not" if self.matched is None else "Neither a quench nor matching can"
        return f"{tried} lower the energy. That does not prove it a ground state."

    def __repr__(self) -> str:
        return f"<Check: energy={self.energy:.12g}, lowest={self.lowest:.12g}, exact={self.exact}>"


def check(model: Model, spins: ArrayLike, *, seed: int = 0) -> Check:
    """Recompute the energy of `spins`, and try to lower it by a quench and by embedded matching.

    Args:
        spins: (sites, n), or (sites,) for Ising. They are scaled to unit length.
        seed: Fixes the random directions that embedded matching tries.
    """
    require_model(model)
    require_plain(model, "check", "it needs isotropic couplings")
    state = unit_spins(model, spins)
    lengths = (validate.finite_array("spins", spins).reshape(state.shape) * state).sum(axis=1)
    negligible = Levels(model).tolerance
    # Any gain of Ising spins is real, but a quench always moves continuous spins a little.
    tolerance = negligible if model.n == 1 else model.resolution

    best = quenched = _descend(model, "quench", state, seed)
    matched = None
    if model.fields is None and (surface := surface_of(model)) is not None:
        method: str | Method = "torus-windows" if surface.genus else "exact"
        if model.n > 1:
            method = EmbeddedMatching(steps=_DIRECTIONS)
        found = _descend(model, method, best.spins, seed)
        if found.exact or _gain(model, best.spins, found.spins) > tolerance:
            best = found
        matched = min(best.energy, quenched.energy)

    gain, lowered_by = _gain(model, state, best.spins), None
    if gain > tolerance:
        lowered_by = "quench" if _gain(model, state, quenched.spins) > tolerance else "matching"
    return Check(
        energy=model.energy(state),
        length_error=float(np.abs(lengths - 1).max(initial=0.0)),
        quenched=quenched.energy,
        matched=matched,
        lowered_by=lowered_by,
        spins=best.spins,
        exact=gain <= min(tolerance, negligible) and (best.exact or certifies(model, best.spins)),
    )


def _gain(model: Model, before: Floats, after: Floats) -> float:
    """H(before) - H(after), term by term, so that a huge bond does not round the others away."""
    terms = model.unchecked_bond_energies(before) - model.unchecked_bond_energies(after)
    if model.fields is not None:
        terms = np.append(terms, model.fields * (after - before))
    return math.fsum(terms[terms != 0].tolist())


def _descend(model: Model, method: str | Method, start: Floats, seed: int) -> Result:
    result = solve(model, method, start=start, runs=1, seed=seed)
    if result.stopped == "interrupt":  # half a check would pass a state that it should not
        raise KeyboardInterrupt
    return result
