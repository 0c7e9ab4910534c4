"""The Hamiltonian: a graph, its couplings and fields, and the number of spin components."""

import logging
from collections.abc import Callable, Hashable, Iterable, Iterator, KeysView, Sequence, ValuesView
from functools import cached_property
from typing import Any, TypeVar, cast

import numpy as np
from numpy.typing import ArrayLike

from spingem.errors import InputError, LimitError
from spingem.model.geometry import Geometry
from spingem.support import validate
from spingem.support.arrays import Floats, Indices
from spingem.support.limits import MAX_COMPONENTS, require_size

T = TypeVar("T")

CONVENTIONS = ("physics", "dimod", "maxcut")
_NAMED_SPINS = {"ising": 1, "xy": 2, "heisenberg": 3}
_PARTS = (
    "bonds",
    "couplings",
    "n",
    "fields",
    "sites",
    "labels",
    "offset",
    "convention",
    "geometry",
)


class Model:
    """H = -Σ J_ij S_i·S_j - Σ h_i·S_i + offset, for unit vectors S_i with n components.

    A model never changes; `replace` makes an altered copy.

    Args:
        bonds: (M, 2) site numbers, from 0. Parallel bonds add.
        couplings: (M,) values of J, or one value for all bonds. J > 0 is ferromagnetic.
        n: Spin components, or "ising", "xy" or "heisenberg".
        fields: (sites, n); (1, n) for a uniform one; or, along the first spin axis, (sites,) or
            one value for all sites.
        sites: How many there are; by default, as many as the bonds, fields or labels imply.
        labels: The user's name for each site.
        offset: A constant in the energy.
        convention: The sign convention of the source. It is a record, and flips nothing.
        geometry: The coordinates that `spingem.lattice` gives.
    """

    bonds: Indices
    couplings: Floats
    n: int
    fields: Floats | None  # None where all are zero
    sites: int
    labels: Sequence[Hashable]
    offset: float
    convention: str
    geometry: Geometry | None
    _graph_cache: dict[Hashable, Any]

    def __init__(
        self,
        bonds: ArrayLike,
        couplings: ArrayLike,
        n: int | str = 2,
        fields: ArrayLike | None = None,
        sites: int | None = None,
        *,
        labels: Iterable[Hashable] | None = None,
        offset: float = 0.0,
        convention: str = "physics",
        geometry: Geometry | None = None,
    ) -> None:
        pairs = _checked_bonds(bonds)
        site_fields = None if fields is None else _numbers("fields", fields)
        labels = None if labels is None else _checked_labels(labels)
        if sites is None:
            named = 0 if labels is None else len(labels)
            with_field = len(site_fields) if site_fields is not None and site_fields.ndim else 0
            sites = max(int(pairs.max(initial=-1)) + 1, named, with_field)
            if sites > max(named, with_field) and pairs.min() == 1:
                logging.getLogger("spingem").warning(
                    "No bond has site 0, which is kept as a free spin. If your sites count from "
                    "1, subtract 1; if not, pass sites=%d.",
                    sites,
                )
        sites = validate.whole_number("sites", sites)
        require_size(sites, len(pairs))
        if pairs.max(initial=-1) >= sites:
            b = int(np.argmax(pairs.max(axis=1) >= sites))
            raise InputError(
                f"bonds[{b}] is {pairs[b].tolist()}, but sites run from 0 to {sites - 1}"
            )
        if labels is not None and len(labels) != sites:
            raise InputError(f"there are {len(labels)} labels for {sites} sites")
        vars(self).update(
            bonds=pairs,
            couplings=_checked_couplings(couplings, len(pairs)),
            n=components(n),
            fields=_checked_fields(site_fields, sites, components(n)),
            sites=sites,
            labels=range(sites) if labels is None else labels,
            offset=validate.number("offset", offset),
            convention=validate.choice("convention", convention, CONVENTIONS),
            geometry=geometry,
            _graph_cache={},
        )
        for array in (self.bonds, self.couplings, self.fields):
            if array is not None:
                array.flags.writeable = False
        if not np.isfinite(self.total_strength):
            raise LimitError("the couplings and fields add up to more than 1e308; scale them down")

    def energy(self, spins: ArrayLike) -> float:
        """H for `spins`: (sites, n), or (sites,) for Ising. They are used as given."""
        return self.unchecked_energy(_shaped_spins(self, spins, "spins"))

    def bond_energies(self, spins: ArrayLike) -> Floats:
        """-J_ij S_i·S_j for each bond."""
        return self.unchecked_bond_energies(_shaped_spins(self, spins, "spins"))

    def replace(self, **changes: Any) -> "Model":
        """A copy with some of the constructor's arguments changed, such as `n=3`."""
        parts = {name: getattr(self, name) for name in _PARTS}
        if self.fields is not None and not self.fields[:, 1:].any():
            parts["fields"] = self.fields[:, 0]  # these suit any n
        same_graph = not changes.keys() & {"bonds", "sites", "geometry"}
        if not same_graph:
            parts["geometry"] = None
        if "sites" in changes and self.labels == range(self.sites):
            parts["labels"] = None
        changed = Model(**parts | changes)
        if same_graph:
            vars(changed).update(_graph_cache=self._graph_cache)
        return changed

    def unchecked_energy(self, state: Floats) -> float:
        zeeman = 0.0 if self.fields is None else float((self.fields * state).sum())
        return float(self.unchecked_bond_energies(state).sum()) - zeeman + self.offset

    def unchecked_bond_energies(self, state: Floats) -> Floats:
        ends = (state.take(self.bonds[:, end], axis=0) for end in (0, 1))
        return cast(Floats, -self.couplings * np.einsum("bk,bk->b", *ends))

    def cached(self, key: Hashable, make: Callable[[], T]) -> T:
        """Remember something that depends on the bonds and the geometry alone."""
        if key not in self._graph_cache:
            self._graph_cache.setdefault(key, make())
        return cast(T, self._graph_cache[key])

    @cached_property
    def total_strength(self) -> float:
        """Σ|J| + Σ|h| by components, which no |H - offset| exceeds."""
        with np.errstate(over="ignore"):
            zeeman = 0.0 if self.fields is None else np.abs(self.fields).sum()
            return float(np.abs(self.couplings).sum() + zeeman)

    @cached_property
    def resolution(self) -> float:
        """Polished energies closer than this count as equal.

        It is far below the gap between distinct minima, and above what polishing and rounding
        leave. The median keeps a few huge bonds from hiding the rest.
        """
        terms = self.couplings if self.fields is None else np.append(self.couplings, self.fields)
        if not terms.any():
            return 0.0
        rounding = 2e-15 * (self.total_strength + abs(self.offset))
        return (1e-7 if self.n > 1 else 1e-12) * median_size(terms) + rounding

    def __setattr__(self, name: str, value: object) -> None:
        raise AttributeError(f"a Model does not change; use model.replace({name}=...)")

    def __reduce__(self) -> tuple[Any, ...]:
        return _rebuilt, ({name: getattr(self, name) for name in _PARTS},)

    def __repr__(self) -> str:
        fields = "" if self.fields is None else ", with fields"
        return f"<Model: {self.sites} sites, {len(self.bonds)} bonds, n={self.n}{fields}>"


def median_size(terms: Floats) -> float:
    """The median of |term|, without the zeros; of two middle values, the larger."""
    sizes = np.abs(terms[terms != 0])
    sizes.partition(sizes.size // 2)
    return float(sizes[sizes.size // 2])


def components(n: int | str) -> int:
    """The number of spin components, from a number or a name."""
    if isinstance(n, str):
        word = n.strip().lower()
        if word not in _NAMED_SPINS and not (word.isdecimal() and len(word) < 20):
            raise InputError(f"n must be a whole number or ising, xy or heisenberg, not {n!r}")
        n = _NAMED_SPINS.get(word) or int(word)
    count = validate.whole_number("n", n, 1)
    if count > MAX_COMPONENTS:
        raise LimitError(f"n = {count} is past the limit of {MAX_COMPONENTS} spin components")
    return count


def require_model(model: object) -> None:
    if not isinstance(model, Model):
        hint = "pass its .model" if hasattr(model, "model") else "see spingem.read"
        raise InputError(f"expected a Model, not {type(model).__name__}; {hint}")


def unit_spins(model: Model, spins: ArrayLike, what: str = "spins") -> Floats:
    """A copy of `spins` as (sites, n) unit vectors."""
    require_model(model)
    state = _shaped_spins(model, spins, what)
    largest = np.abs(state).max(axis=1, keepdims=True)
    if not largest.all():
        raise InputError(f"{what}[{np.argmin(largest)}] is a zero vector, which has no direction")
    state /= largest  # so that the squares neither overflow nor vanish
    state /= np.linalg.norm(state, axis=1, keepdims=True)
    return state


def _rebuilt(parts: dict[str, Any]) -> Model:
    return Model(**parts)


def _shaped_spins(model: Model, spins: ArrayLike, what: str) -> Floats:
    if not isinstance(spins, np.ndarray) and hasattr(spins, "spins"):
        raise InputError(f"{what} must be an array, not a {type(spins).__name__}; pass its .spins")
    state = _numbers(what, spins)
    if state.shape == (model.sites,) and (model.n == 1 or model.sites == 0):
        state = state.reshape(model.sites, model.n)
    if state.shape != (model.sites, model.n):
        raise InputError(
            f"{what} has shape {state.shape}, but the model needs ({model.sites}, {model.n})"
        )
    return state


def _numbers(name: str, values: Any) -> Floats:
    """An array, also from `zip`, a generator or a dict's keys or values."""
    if isinstance(values, np.ndarray) and np.any(getattr(values, "mask", False)):
        raise InputError(f"{name} has masked entries; give them values, as with .filled(0)")
    listed = list(values) if isinstance(values, Iterator | KeysView | ValuesView) else values
    return validate.finite_array(name, listed)


def _checked_labels(labels: Any) -> Sequence[Hashable]:
    """A copy that cannot change. A row of an array becomes a tuple."""
    if isinstance(labels, range):
        return labels
    if isinstance(labels, set | frozenset):
        raise InputError("labels must be in the order of the sites, and a set has no order")
    try:
        if isinstance(labels, np.ndarray):
            labels = map(tuple, labels.tolist()) if labels.ndim > 1 else labels.tolist()
        names = tuple(labels)
        hash(names)
    except TypeError as error:
        raise InputError(f"labels must list numbers, strings or tuples: {error}") from None
    return names


def _checked_bonds(bonds: ArrayLike) -> Indices:
    if type(bonds) is np.ndarray and bonds.dtype.kind in "iu":
        pairs = bonds
    else:
        pairs = _numbers("bonds", bonds)
    if pairs.size == 0:
        return np.zeros((0, 2), np.int32)
    if pairs.ndim != 2 or pairs.shape[1] != 2:
        raise InputError(f"bonds has shape {pairs.shape}; it must be (M, 2), a pair of sites each")
    wrong = pairs < 0 if pairs.dtype.kind in "iu" else (pairs < 0) | (pairs % 1 != 0)
    if wrong.any():
        b = int(np.argmax(wrong.any(axis=1)))
        raise InputError(f"bonds[{b}] is {pairs[b].tolist()}; sites are whole numbers from 0")
    require_size(int(pairs.max()) + 1)
    if (loops := pairs[:, 0] == pairs[:, 1]).any():
        b = int(np.argmax(loops))
        raise InputError(
            f"bonds[{b}] joins site {int(pairs[b, 0])} to itself; fields go in fields="
        )
    return np.array(pairs, dtype=np.int32, order="C")


def _checked_couplings(couplings: ArrayLike, count: int) -> Floats:
    values = _numbers("couplings", couplings)
    if values.ndim == 0:
        return np.full(count, values)
    if values.shape != (count,):
        raise InputError(f"couplings has shape {values.shape}, but there are {count} bonds")
    return values


def _checked_fields(fields: Floats | None, sites: int, n: int) -> Floats | None:
    if fields is None:
        return None
    if fields.shape in ((), (sites,)):
        along_first_axis, fields = fields, np.zeros((sites, n))
        fields[:, 0] = along_first_axis
    elif fields.shape == (1, n):
        fields = fields.repeat(sites, axis=0)
    if fields.shape != (sites, n):
        raise InputError(
            f"fields has shape {fields.shape}; it must be ({sites}, {n}), ({sites},) along the "
            f"first spin axis, or (1, {n}) for a uniform field"
        )
    return fields if fields.any() else None
