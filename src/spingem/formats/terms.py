"""From the entries `i j value` of a file or a matrix to a model: signs, fields and repeats."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from spingem.errors import InputError
from spingem.formats.source import Source
from spingem.model.hamiltonian import CONVENTIONS, Model, components
from spingem.support import limits, validate
from spingem.support.arrays import Bools, Floats, Indices


@dataclass(frozen=True)
class Terms:
    """A Hamiltonian with the signs of its source. A site paired with itself holds a field."""

    pairs: Indices  # (terms, 2) sites, from 0
    values: Floats
    labels: Sequence[Hashable]
    offset: float = 0.0

    def __getitem__(self, kept: Bools) -> "Terms":
        return Terms(self.pairs[kept], self.values[kept], self.labels, self.offset)

    @property
    def is_bond(self) -> Bools:
        return np.not_equal(self.pairs[:, 0], self.pairs[:, 1])

    def pair_keys(self) -> NDArray[np.int64]:
        """A number for each pair of sites, the same in both directions."""
        first, second = self.pairs.T
        low, high = np.minimum(first, second), np.maximum(first, second)
        return np.asarray(low.astype(np.int64) * len(self.labels) + high, np.int64)

    def name(self, term: int) -> str:
        return " ".join(str(self.labels[site]) for site in self.pairs[term])


def sign_of(convention: str) -> float:
    """What turns the couplings and fields of a convention into ours, and back."""
    return 1.0 if validate.choice("convention", convention, CONVENTIONS) == "physics" else -1.0


def to_model(terms: Terms, n: int | str, convention: str) -> Model:
    sign, sites, is_bond = sign_of(convention), len(terms.labels), terms.is_bond
    bonds, fields = terms, None
    if not is_bond.all():
        limits.require_memory(24 * sites * components(n), f"a field on {sites:,} sites")
        bonds, own = terms[is_bond], terms[~is_bond]
        fields = np.bincount(own.pairs[:, 0], sign * own.values, sites)
    return Model(
        bonds.pairs,
        sign * bonds.values,
        n,
        fields,
        sites,
        labels=terms.labels,
        offset=terms.offset,
        convention=convention,
    )


def from_binary(terms: Terms) -> Terms:
    """The same energy for spins s = 2x - 1, where the terms are for x = 0 or 1."""
    bonds, own, sites = terms[terms.is_bond], terms[~terms.is_bond], len(terms.labels)
    quarters, halves = bonds.values / 4, own.values / 2
    ends = np.concatenate([bonds.pairs.ravel(), own.pairs[:, 0]])
    fields = np.bincount(ends, np.concatenate([quarters.repeat(2), halves]), sites)
    return Terms(
        np.concatenate([bonds.pairs, np.arange(sites, dtype=np.int32).repeat(2).reshape(-1, 2)]),
        np.concatenate([quarters, fields]),
        terms.labels,
        terms.offset + float(quarters.sum() + halves.sum()),
    )


def first_repeat(terms: Terms) -> tuple[int, int] | None:
    """The first term whose pair of sites came up before, after the term where it did."""
    keys = terms.pair_keys()
    ordered = np.sort(keys)
    if not (ordered[1:] == ordered[:-1]).any():
        return None
    order = np.argsort(keys, kind="stable")
    later = int(order[1:][ordered[1:] == ordered[:-1]].min())
    return int(np.argmax(keys == keys[later])), later


def one_way(terms: Terms) -> Bools | None:
    """If every bond is listed both ways with equal values, the terms to keep."""
    first, second = terms.pairs.T
    halves = terms[first < second], terms[first > second]
    if not 0 < len(halves[0].values) == len(halves[1].values):
        return None
    listed = []
    for half in halves:
        keys = half.pair_keys()
        order = np.lexsort((half.values, keys))
        listed.append((keys[order], half.values[order]))
    return np.less_equal(first, second) if all(map(np.array_equal, *listed)) else None


def matrix_terms(rows: ArrayLike, columns: ArrayLike, values: Floats, labels: range) -> Terms:
    limits.require_size(len(labels), len(values) // 2)
    return Terms(np.column_stack([rows, columns]).astype(np.int32), values, labels)


def each_bond_once(matrix: Terms, source: Source) -> Terms:
    """The terms of a matrix that is symmetric, or that gives each pair of sites just once."""
    if matrix.values[~matrix.is_bond].any():
        source.note("the diagonal of the matrix is read as fields")
    for entries in (matrix, matrix[matrix.values != 0]):  # a stored zero need have no mirror image
        if (kept := one_way(entries)) is not None:
            return entries[kept]
        if first_repeat(entries) is None:
            return entries
    cells = dict(zip(map(tuple, matrix.pairs.tolist()), matrix.values.tolist(), strict=True))
    for (i, j), value in cells.items():
        if (mirrored := cells.get((j, i), 0.0)) != value:
            row, column = matrix.labels[i], matrix.labels[j]
            raise source.error(
                f"the matrix must be symmetric or triangular, but entry ({row}, {column}) is "
                f"{value!r} and entry ({column}, {row}) is {mirrored!r}"
            )
    raise source.error("the matrix lists one of its entries more than once")


def fields_along_first_axis(model: Model) -> Floats:
    """One number for each site, which is all that an edge list or a matrix can hold."""
    if model.fields is None:
        return np.zeros(model.sites)
    if model.fields[:, 1:].any():
        raise InputError(
            "this format holds fields along the first spin axis only; a saved result keeps any"
        )
    return model.fields[:, 0]
