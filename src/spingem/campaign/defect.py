"""The defect energy between periodic and antiperiodic boundaries."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np

from spingem.campaign.measurements import Measurement, Plot, Section
from spingem.campaign.plan import Size
from spingem.errors import InputError
from spingem.model.hamiltonian import Model
from spingem.search.result import Result

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from spingem.campaign.results import Campaign
    from spingem.campaign.sample import Sample


@dataclass(frozen=True)
class DefectEnergy(Measurement):
    """ΔE = E_AP - E_P, where AP reverses the bonds that cross the boundary along x."""

    name: ClassVar[str] = "defect"

    def check(self, model: Model) -> None:
        antiperiodic(model)

    def measure(self, sample: "Sample", result: Result) -> Mapping[str, Any]:
        twisted = sample.solve(antiperiodic(result.model), "antiperiodic")
        return {
            "defect_energy": twisted.energy - result.energy,
            "antiperiodic_energy": twisted.energy,
            "antiperiodic_exact": twisted.exact,
            "antiperiodic_runs": twisted.runs,
            "antiperiodic_hits": twisted.hits,
            "antiperiodic_seed": twisted.seed,
        }

    def sections_for(self, campaign: "Campaign", fit_sizes: Sequence[Size]) -> Sequence[Section]:
        from spingem.analysis.scaling import fit_stiffness
        from spingem.campaign.averages import averages_table
        from spingem.campaign.fits import fitted

        tables = campaign._tables(["defect_energy"])
        chosen = {size: tables[size] for size in fit_sizes}
        fits = fitted(campaign.definition.lattice, chosen, "defect_energy", fit_stiffness)

        def draw(axes: "Axes") -> None:
            from matplotlib.ticker import NullLocator

            means = {size: table.average("defect_energy", True) for size, table in chosen.items()}
            fits.draw(axes, means, lambda lengths: lengths)
            axes.set(xscale="log", yscale="log", xlabel="L", ylabel="⟨|ΔE|⟩")
            lengths = list(fits.lengths.values())
            axes.set_xticks(lengths, [f"{length:.4g}" for length in lengths])
            axes.xaxis.set_minor_locator(NullLocator())
            axes.yaxis.set_major_formatter("{x:g}")
            if axes.get_ylim()[1] < 10 * axes.get_ylim()[0]:
                axes.yaxis.set_minor_formatter("{x:g}")

        wanted = {"mean |ΔE|": ("defect_energy", True), "mean ΔE": ("defect_energy", False)}
        section = Section(
            "Stiffness",
            *averages_table(tables, wanted),
            findings=fits.findings,
            notes=["ΔE is the antiperiodic energy less the periodic one.", *fits.notes],
            warnings=fits.warnings,
            plots=[Plot("The defect energy. Its slope is θ.", draw)] * bool(fits.fits),
        )
        return [section]


def antiperiodic(model: Model) -> Model:
    if model.geometry is None or model.geometry.boundary == "open":
        raise InputError("the defect energy needs a lattice with a cylinder or torus boundary")
    crossing = model.geometry.windings[:, 0] != 0
    return model.replace(couplings=np.where(crossing, -model.couplings, model.couplings))
