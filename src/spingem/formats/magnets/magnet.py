"""A magnet as its file is read: the terms so far, and those that a model cannot hold."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

import numpy as np

from spingem.errors import InputError
from spingem.formats.source import Source, contents, decode
from spingem.formats.text.cells import is_number, quoted, to_float
from spingem.model.cells import Bond, Cell, checked_places, is_forward, reversed_bond
from spingem.support.arrays import Floats

OWN_BOUNDARY = "a cell is periodic throughout, unless a boundary is given"


class Line(NamedTuple):
    """A line's words, and where it is for a message."""

    words: Sequence[str]
    number: int
    source: Source

    def error(self, problem: str) -> InputError:
        return self.source.error(problem, self.number)

    def numbers(self, count: int, start: int = 0) -> Floats:
        """So many, from this word on. Further words are not looked at."""
        words = self.words[start : start + count]
        if wrong := [w for w in words if not is_number(w) or not math.isfinite(to_float(w))]:
            raise self.error(f"{quoted(wrong[0])} is not a finite number")
        if len(words) < count:
            raise self.error(f"{quoted(' '.join(self.words))} should have {count} number(s) here")
        return np.array([to_float(word) for word in words])

    def whole(self, count: int, start: int = 0) -> list[int]:
        if ((numbers := self.numbers(count, start)) % 1).any():
            raise self.error(f"{quoted(' '.join(self.words[start:][:count]))} should be whole")
        return [int(number) for number in numbers]


@dataclass
class Magnet:
    """H = -Σ S_i·(J + M) S_j - Σ S_i·D S_i - Σ h·S_i, in meV, with each bond in one direction."""

    source: Source
    folder: Path  # in which the files that it names are looked for
    leave_out: set[str]
    dm_sign: int | None
    vectors: Floats = field(init=False)
    basis: Floats = field(init=False)
    anisotropy: Floats = field(init=False)
    fields: Floats = field(init=False)
    periodic: Sequence[bool] = (True, True, True)  # as the file has it
    _couplings: dict[Bond, float] = field(default_factory=lambda: defaultdict(float))
    _matrices: dict[Bond, Floats] = field(default_factory=dict)
    _unheld: dict[str, str] = field(default_factory=dict)

    def place(self, vectors: Floats, positions: Floats, cartesian: bool) -> None:
        """Set the lattice vectors and the sites. This comes before any term."""
        try:
            checked_places(vectors, [[0, 0, 0]])
            fractions = positions @ np.linalg.inv(vectors) if cartesian else positions
            self.vectors, self.basis = checked_places(vectors, fractions)
        except InputError as error:
            raise self.source.located(error) from None
        self.anisotropy = np.zeros((len(positions), 3, 3))
        self.fields = np.zeros((len(positions), 3))

    def site(self, number: int, line: Line, first: int) -> int:
        """From 0, for a file that counts from `first`."""
        if not 0 <= number - first < len(self.basis):
            last = len(self.basis) - 1 + first
            raise line.error(f"there is no site {number}; the cell has sites {first} to {last}")
        return number - first

    def add(self, bond: Bond, coupling: float = 0.0, matrix: Floats | None = None) -> None:
        """Add -S_i·(coupling + matrix) S_j. Terms of one bond add up, in either direction."""
        matrix = np.zeros((3, 3)) if matrix is None else matrix
        if bond == reversed_bond(bond):
            self.anisotropy[bond[0]] += coupling * np.eye(3) + (matrix + matrix.T) / 2
            return
        if not is_forward(bond):
            bond, matrix = reversed_bond(bond), matrix.T
        self._couplings[bond] += coupling
        self._matrices[bond] = self._matrices.get(bond, 0) + matrix

    def add_axis(self, site: int, depth: float, axis: Floats, line: Line) -> None:
        """Add -depth (axis·S)²."""
        if depth:
            unit = direction(axis, line)
            self.anisotropy[site] += depth * np.outer(unit, unit)

    def note_one_way(self, bonds: Sequence[Bond], source: Source) -> None:
        """For a program that lists both directions of each bond."""
        if alone := set(bonds) - set(map(reversed_bond, bonds)):
            source.note(
                f"{len(alone)} bond(s) are listed in one direction only, and so have half the "
                "usual weight; is the file complete?"
            )

    def cannot_hold(self, name: str, what: str, line: Line) -> None:
        """Refuse a term at the end, with any others, unless the user leaves it out."""
        if name.lower() not in self.leave_out:
            where = "" if line.source is self.source else f"{line.source.name}, "
            self._unheld.setdefault(name, f"{what} ({name}, {where}line {line.number})")

    def named_file(self, line: Line) -> tuple[str, Source]:
        """The text of the file that a key names: beside this one, or where the user works."""
        if len(line.words) < 2:
            raise line.error(f"{line.words[0]} should name a file")
        name = line.words[1].strip("'\"")
        path = next((p for p in (self.folder / name, Path(name)) if p.is_file()), None)
        if path is None:
            raise line.error(f"{self.folder / name} is no file")
        source = Source(str(path), self.source.notes)
        return decode(contents(path, source), source), source

    def cell(self) -> Cell:
        if self._unheld:
            raise self.source.error(
                f"has what spingem cannot hold: {'; '.join(self._unheld.values())}. To go on "
                f"without, give --leave-out {','.join(self._unheld)} (in Python, "
                f"leave_out={[*self._unheld]})"
            )
        bonds = [bond for bond, j in self._couplings.items() if j or self._matrices[bond].any()]
        couplings = np.array([self._couplings[bond] for bond in bonds])
        matrices = np.array([self._matrices[bond] for bond in bonds]).reshape(-1, 3, 3)
        # J is the isotropic exchange where there is one, so that a plain bond has the identity.
        matrices += couplings[:, None, None] * np.eye(3)
        largest = np.abs(matrices).max(axis=(1, 2), initial=0)
        couplings = np.where(np.abs(couplings) > 1e-9 * largest, couplings, largest)
        matrices /= couplings[:, None, None]
        if any(bond[2][axis] and not self.periodic[axis] for bond in bonds for axis in range(3)):
            flags = [int(flag) for flag in self.periodic]
            self.source.note(
                f"{OWN_BOUNDARY}. The file's own cuts bonds, and so gives another energy. It is "
                f"--boundary {','.join(map(str, flags))} (in Python, boundary={(*flags,)})"
            )
        if not bonds:
            self.source.note("it has no bonds")
        terms = couplings, matrices, self.anisotropy, self.fields
        try:
            return Cell(self.vectors, self.basis, bonds, *terms, n=3)
        except InputError as error:
            raise self.source.located(error) from None


def direction(vector: Floats, line: Line) -> Floats:
    if not vector.any():
        raise line.error("a direction is 0 0 0, for a term that is not zero")
    return vector / np.linalg.norm(vector)


def dm_matrix(vector: Floats) -> Floats:
    """The M for which S_i·M S_j = D·(S_i × S_j)."""
    x, y, z = vector
    return np.array([[0, z, -y], [-z, 0, x], [y, -x, 0]])
