"""What a campaign can measure beyond the ground state, and how that appears in its report."""

import textwrap
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, fields
from importlib import import_module
from typing import TYPE_CHECKING, Any, ClassVar

from spingem.campaign.plan import Size
from spingem.errors import InputError
from spingem.model.hamiltonian import Model
from spingem.search.result import Result
from spingem.support import validate

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from spingem.campaign.results import Campaign
    from spingem.campaign.sample import Sample

# name: (module in spingem.campaign, class)
MEASUREMENT_HOMES = {
    "defect": ("defect", "DefectEnergy"),
    "quality": ("quality", "Quality"),
}


@dataclass(frozen=True)
class Plot:
    """A figure of the HTML report. It draws itself, so Matplotlib is loaded only for that."""

    caption: str
    draw: Callable[["Axes"], object]


@dataclass(frozen=True)
class Section:
    """A part of the report, in plain text. The terminal shows all of it but the plots."""

    title: str
    columns: Sequence[str] = ()
    rows: Sequence[Sequence[str]] = ()
    findings: Sequence[str] = ()  # results, a line each
    notes: Sequence[str] = ()  # how they were obtained
    warnings: Sequence[str] = ()  # why they may be wrong
    plots: Sequence[Plot] = ()

    def __str__(self) -> str:
        prose = [*(f"Warning: {warning}" for warning in self.warnings), *self.notes]
        wrapper = textwrap.TextWrapper(96, subsequent_indent="  ", break_on_hyphens=False)
        lines = [line for text in prose for line in wrapper.wrap(text)]
        body = [*aligned(self.columns, self.rows), *self.findings, *lines]
        return "\n  ".join([self.title, *body])


def aligned(columns: Sequence[str], rows: Sequence[Sequence[str]]) -> list[str]:
    """A table's lines. They are never cut to the terminal's width, which would hide digits."""
    if not rows:
        return []
    widths = [max(map(len, cells)) for cells in zip(columns, *rows, strict=True)]
    return ["   ".join(map(str.rjust, row, widths)) for row in (columns, *rows)]


@dataclass(frozen=True)
class Measurement(ABC):
    """More columns for each sample: a name, and its parameters as fields.

    The fields are stored in the campaign's definition. They may be numbers, text, None, methods
    and tuples of these.
    """

    name: ClassVar[str]

    def check(self, model: Model) -> None:  # noqa: B027
        """Raise InputError, before any work is done, if such samples cannot be measured."""

    @abstractmethod
    def measure(self, sample: "Sample", result: Result) -> Mapping[str, Any]:
        """Numbers, text or lists of them, by column. `result` is the campaign's own search."""

    def sections(self, campaign: "Campaign") -> Sequence[Section]:
        """Its part of the report."""
        return ()

    def sections_for(self, campaign: "Campaign", fit_sizes: Sequence[Size]) -> Sequence[Section]:
        """In place of `sections`, for a part whose fits keep to the sizes that the user chose."""
        return self.sections(campaign)


def measurement_from(name: str, parameters: Mapping[str, Any]) -> Measurement:
    module, class_name = MEASUREMENT_HOMES[validate.choice("measure", name, MEASUREMENT_HOMES)]
    kind: type[Measurement] = getattr(import_module(f"spingem.campaign.{module}"), class_name)
    if unknown := parameters.keys() - {field.name for field in fields(kind)}:
        raise InputError(f"the measurement {name} has no parameter {min(unknown)!r}")
    return kind(**parameters)
