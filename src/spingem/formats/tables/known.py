"""The known energy or state that a benchmark file states above its bonds."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from spingem.formats.source import Source
from spingem.formats.text.cells import to_float
from spingem.formats.text.layout import MAX_TITLES, Line, is_data, lines_of
from spingem.model.hamiltonian import Model

_MOST_ENERGIES = 3  # such as the energy, the energy per spin and the cut


@dataclass
class Known:
    energies: list[Line] = field(default_factory=list)
    state: list[Line] = field(default_factory=list)
    spins: list[float] = field(default_factory=list)  # as written: 1, and -1 or 0

    def report(self, model: Model, source: Source) -> None:
        """Neither changes the model. The state's energy shows whether the sign is the right one."""
        for line in self.energies:
            note_energy(line.cells[0], line.number, source)
        if not self.state:
            return
        if len(self.spins) != model.sites:
            raise source.error(
                f"is neither a bond (i j J) nor a state of the {model.sites:,} sites",
                self.state[0].number,
            )
        spins = np.zeros((model.sites, model.n))
        spins[:, 0] = np.where(np.array(self.spins) > 0, 1, -1)
        remark = f"is taken as a known state, whose energy is {model.energy(spins):.12g}"
        source.note(remark, self.state[0].number)


def note_energy(number: str, line: int, source: Source) -> None:
    source.note(f"the number {number:.30} is taken as a known energy, and is not used", line)


def known_above(text: str, source: Source) -> tuple[str, Known]:
    """The text with the lines of a known energy or state left blank, and those lines."""
    known, sites, lone = Known(), None, []
    for line in _above_the_bonds(text, source):
        if line is None:  # there are no bonds below, so these lines are something else
            return text, Known()
        values = list(map(to_float, line.cells))
        if _is_bit_string(line, sites):
            known.state.append(line)
            known.spins += map(float, line.cells[0])
        elif len(values) > 3 and set(values) <= {-1, 0, 1}:
            known.state.append(line)
            known.spins += values
        elif spins := _after_an_energy(line, values):
            lone.append(line)
            known.state.append(line)
            known.spins += spins
        elif sites is None and len(values) <= 2 and values[0] >= 0 and values[0].is_integer():
            sites = int(values[0])
        elif len(values) == 1:
            lone.append(line)
        else:
            return text, Known()
        too_many_spins = len(known.state) > 1 and len(known.spins) > (sites or 0)
        if too_many_spins or len(lone) > (sites or 0) + _MOST_ENERGIES:
            return text, Known()
    if sites and sites > 1 and not known.state:  # a state with a spin on each line
        for column in (slice(-sites, None), slice(sites)):
            values = [to_float(line.cells[0]) for line in lone[column]]
            if len(values) == sites and set(values) <= {-1, 0, 1}:
                known.state, known.spins = lone[column], values
                del lone[column]
                break
    known.energies = lone
    if len(lone) > _MOST_ENERGIES or not (numbers := [line.number for line in lone + known.state]):
        return text, Known()
    lines = text.split("\n", max(numbers))
    for number in numbers:
        lines[number - 1] = ""
    return "\n".join(lines), known


def _above_the_bonds(text: str, source: Source) -> Iterator[Line | None]:
    """The rows of numbers above the first row of three; then None, if there is no such row."""
    titles = 0
    for line in lines_of(text, source):
        if not is_data(line):
            titles += 1
        elif len(line.cells) == 3:
            return
        elif line.numbers == len(line.cells):
            yield line
        else:
            break
        if titles > MAX_TITLES:
            break
    yield None


def _after_an_energy(line: Line, values: list[float]) -> list[float]:
    """The state on a line that begins with its energy. No count or site can be that number."""
    if len(values) < 2 or (values[0] >= 0 and values[0].is_integer()):
        return []
    if len(values) == 2 and re.fullmatch("[01]{3,}", line.cells[1]):
        return list(map(float, line.cells[1]))
    return values[1:] if len(values) > 3 and set(values[1:]) <= {-1, 0, 1} else []


def _is_bit_string(line: Line, sites: int | None) -> bool:
    """Without a count above it, a string such as 1000 may be that count."""
    digits = line.cells[0]
    if len(line.cells) > 1 or not re.fullmatch("[01]{3,}", digits):
        return False
    return len(digits) == sites if sites else digits[0] == "0" or len(digits) > 9
