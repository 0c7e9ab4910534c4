"""Two states of one sample: where they differ, and the rigid domains in between."""

from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from spingem.analysis.overlap import bond_energy_differences, domains
from spingem.methods.genetic.domains import CUTOFF
from spingem.model.hamiltonian import Model
from spingem.plots.canvas import Canvas

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_SMALLEST = 3  # sites in a domain that gets a colour


def draw_bond_differences(
    ax: "Axes", model: Model, first: ArrayLike, second: ArrayLike, *, legend: bool = True
) -> None:
    """Shade each bond by |ΔE_ij| between two states, as in the paper's Fig. 4(a)."""
    differences = bond_energy_differences(model, first, second)
    canvas = Canvas(ax, model)
    # States that differ by rounding alone must come out blank.
    largest = max(differences.max(initial=0.0), 1e-3 * model.bond_strengths.max(initial=0.0))
    darts = np.argsort(np.repeat(differences, 2))  # where tiles overlap, the darkest is on top
    tiles = canvas.tiles(darts, array=differences[darts >> 1], cmap="magma_r")
    tiles.set_clim(0, largest or 1.0)
    if legend:
        canvas.colour_bar(tiles, "bond energy difference")


def draw_domains(
    ax: "Axes", model: Model, first: ArrayLike, second: ArrayLike, *, cutoff: float = CUTOFF
) -> None:
    """Colour the domains of `spingem.analysis.domains`, as in the paper's Fig. 4(b).

    Domains of one or two sites, which make up the thick walls, are grey.
    """
    domain = domains(model, first, second, cutoff)
    canvas = Canvas(ax, model)
    from matplotlib import colormaps

    sizes = np.bincount(domain)
    rank = np.argsort(np.argsort(-sizes, kind="stable"))
    palette = colormaps["tab20"]([*range(0, 14, 2), 16, 18, *range(1, 14, 2), 17, 19])  # no greys
    colours = np.where(sizes[:, None] < _SMALLEST, [0.9, 0.9, 0.9, 1], palette[rank % len(palette)])
    for ends, part in [(model.bonds, (0, 0.5)), (model.bonds[:, ::-1], (0.5, 1))]:
        canvas.tiles(slice(None), *part, facecolors=colours[domain[ends.reshape(-1)]])
    canvas.dots(canvas.positions, 0.42, c=colours[domain], zorder=1)
    if canvas.surface is not None:
        one, other = domain[model.bonds.T]
        walls = (one != other) & (np.maximum(sizes[one], sizes[other]) >= _SMALLEST)
        canvas.across(walls, "#1b1b24", 0.08)
