"""Observables of a sample and of a state, from Section IV C 2 of the paper.

The paper's L² is N here, the number of sites. Spins are scaled to unit length first. Arrays with
one entry per plaquette are in the order of `plaquettes(model)`.
"""

import math

import numpy as np
from numpy.typing import ArrayLike, NDArray

from spingem.analysis.loops import Loops, dart_vectors, loops_of, swept_areas
from spingem.analysis.sublattices import required_geometry
from spingem.errors import UnsupportedError
from spingem.model.hamiltonian import Model, require_model, unit_spins
from spingem.model.phases import PhasedBonds, phased_bonds
from spingem.planar.darts import Forest, cycles
from spingem.planar.surface import surface_of
from spingem.support.arrays import Bools, Floats, Indices

_NO_FLUX = 1e-9  # in quanta; phases that should cancel leave less than this


def plaquettes(model: Model) -> list[Indices]:
    """The sites round each plaquette, anticlockwise.

    The outside and the two ends of a cylinder are not plaquettes. A graph without coordinates
    cannot be told from its mirror image, so there all may run clockwise instead.

    On a lattice in three dimensions, or one whose bonds cross, they are the loops that are not
    sums of shorter ones. Each runs anticlockwise about its normal in `plaquette_places`.
    """
    loops = _loops(model)
    corners = model.bonds.reshape(-1)[loops.darts[_in_order(loops)]]
    return np.split(corners, np.cumsum(np.bincount(loops.loop)))[:-1]


def plaquette_places(model: Model) -> tuple[Floats, Floats]:
    """The (plaquettes, d) centres, and the (plaquettes, 3) unit normals.

    A normal points up z. If it has no z it points up y, and otherwise up x.
    """
    geometry, loops = required_geometry(model, "a plaquette's place"), _loops(model)
    darts, sizes = loops.darts[_in_order(loops)], np.bincount(loops.loop)
    starts, sides = np.cumsum(sizes) - sizes, dart_vectors(model, geometry)[darts]
    corners = np.cumsum(sides, axis=0) - sides
    corners -= np.repeat(corners[starts], sizes, axis=0)
    centres = np.add.reduceat(corners, starts) / sizes[:, None]
    centres += geometry.coordinates[model.bonds.reshape(-1)[darts[starts]]]
    areas = np.add.reduceat(swept_areas(corners, sides), starts)
    return centres, areas / np.maximum(np.linalg.norm(areas, axis=1, keepdims=True), 1e-300)


def frustrated_plaquettes(model: Model) -> Bools:
    """For each plaquette, whether no state satisfies all its bonds. A bond with J = 0 frees it.

    That is so if Π sign J_ij = -1 round it; with phases, if they do not add up to whole turns,
    where a negative J_ij counts as half a turn.
    """
    bonds = _bonds(model, "frustration")
    flux = _circulation(model, bonds.phases / math.tau + (bonds.couplings < 0) / 2)
    frustrated: Bools = (np.abs(flux - np.round(flux)) > _NO_FLUX) & _unbroken(model, bonds)
    return frustrated


def unfrustrated_cluster_sizes(model: Model) -> NDArray[np.intp]:
    """The number of plaquettes in each cluster, largest first.

    A cluster is a set of unfrustrated plaquettes that are joined through shared bonds.
    """
    loops, member = _loops(model), ~frustrated_plaquettes(model)
    inside = member[loops.loop]
    loop, bond = loops.loop[inside], loops.darts[inside] >> 1
    beside = np.empty(len(model.bonds), np.int32)  # any one member that has the bond
    beside[bond] = loop
    joins = np.column_stack([loop, beside[bond]])[loop != beside[bond]]
    sizes = np.bincount(Forest(loops.total, joins).components()[member])
    return np.sort(sizes[sizes > 0])[::-1]


def magnetisation(model: Model, spins: ArrayLike) -> float:
    """m = |Σ_i S_i| / N."""
    return float(np.linalg.norm(unit_spins(model, spins).sum(axis=0))) / max(model.sites, 1)


def local_chirality(model: Model, spins: ArrayLike) -> Floats:
    """The chirality κ_p of each plaquette p.

    XY spins: κ_p = Σ sign J_ij [S_i × S_j]_z over its bonds i → j, taken anticlockwise. A lone
    frustrated square has ±2√2. With phases, each term is sign J_ij sin(θ_j - θ_i + A_ij).

    Heisenberg spins: κ_p = the mean of S_i · (S_j × S_k) over its corners i → j → k. This is odd
    in each spin, so unlike the XY chirality it depends on the gauge.

    Ising spins give 0. For n > 3 there is no definition.
    """
    loops = _loops(model)
    if model.n > 3:
        raise UnsupportedError(f"chirality is defined for up to 3 spin components, not {model.n}")
    state = unit_spins(model, spins)
    if model.n == 3:
        corners, following = state[model.bonds.reshape(-1)[loops.darts]], loops.following
        triples = corners * np.cross(corners[following], corners[following[following]])
        return loops.sums(triples.sum(axis=1)) / np.bincount(loops.loop)
    return _circulation(model, _strains(model, _bonds(model, "chirality"), state).imag)


def rms_chirality(model: Model, spins: ArrayLike) -> float:
    """κ = √(Σ_p κ_p² / N), with the κ_p of `local_chirality`."""
    return math.sqrt(np.square(local_chirality(model, spins)).sum() / max(model.sites, 1))


def vortices(model: Model, spins: ArrayLike) -> NDArray[np.intp]:
    """The vortex charge of each plaquette, for XY spins: +1 where they wind anticlockwise once.

    A bond's strain is θ_j - θ_i + A_ij, with π more if J_ij < 0, taken between -π and π. Round a
    plaquette the strains add up to 2π (charge + f), where -½ < f ≤ ½ is its flux. So the charge
    does not depend on the gauge, and a flux f is screened by charges of -f on average.
    A plaquette with a bond of J = 0 gives 0.

    Example:
        >>> array = spingem.lattice("square", 6, boundary="torus", couplings=1, flux=1 / 3)
        >>> int(spingem.analysis.vortices(array, spingem.solve(array, seed=1).spins).sum())
        -12
    """
    state = unit_spins(model, spins)
    if model.n != 2:
        raise UnsupportedError(f"vortices need XY spins (n = 2), not n = {model.n}")
    bonds = _bonds(model, "a vortex")
    turns = _circulation(model, np.angle(_strains(model, bonds, state)) / math.tau)
    charges: NDArray[np.intp] = np.ceil(turns - 0.5 - _NO_FLUX).astype(np.intp)
    return charges * _unbroken(model, bonds)


def skyrmion_number(model: Model, spins: ArrayLike) -> float:
    """How many times Heisenberg spins wrap the sphere: their solid angle over 4π.

    Each plaquette is cut into triangles that share a corner. On a torus the number is whole.
    A skyrmion that points down among spins that point up counts -1.
    """
    loops, state = _loops(model), unit_spins(model, spins)
    if model.n != 3:
        raise UnsupportedError(f"skyrmions need Heisenberg spins (n = 3), not n = {model.n}")
    if surface_of(model) is None:
        raise UnsupportedError("skyrmions need a graph that is planar or a 2D torus")
    tails = model.bonds.reshape(-1)[loops.darts]
    first_side = np.unique(loops.loop, return_index=True)[1]
    corners = tails[first_side[loops.loop]], tails, tails[loops.following]
    i, j, k = (state[sites] for sites in corners)
    angles = 2 * np.arctan2((i * np.cross(j, k)).sum(1), 1 + (i * j + j * k + k * i).sum(1))
    angles[(corners[0] == corners[1]) | (corners[0] == corners[2])] = 0  # these are no triangles
    return round(float(angles.sum()) / (2 * math.tau), 12) + 0.0  # on a torus, a whole number


def noncollinearity(model: Model, spins: ArrayLike) -> float:
    """Q = (2 Σ_p Σ_ij |S_i × S_j|² / N²)^¼, over the bonds ij of each plaquette p.

    For any n, |S_i × S_j|² is 1 - (S_i·S_j)². This is the paper's normalisation, under which Q
    falls as N^-¼: compare samples of one size.
    """
    i, j = unit_spins(model, spins)[model.bonds.T]
    # The same as 1 - (S_i·S_j)², whose rounding error the fourth root would blow up.
    crosses = np.square(i - j).sum(axis=1) * np.square(i + j).sum(axis=1) / 4
    total = crosses[_loops(model).darts >> 1].sum()
    return float((2 * total / max(model.sites, 1) ** 2) ** 0.25)


def measure(model: Model, spins: ArrayLike) -> dict[str, float]:
    """Every scalar observable that is defined for this model, by name.

    Always `negative_bonds` (a count) and `magnetisation`, which is |Σ S| / N. In a field of one
    direction, `parallel_magnetisation` is the component along it. Where there are plaquettes, also
    `frustrated_plaquettes` (a count), `unfrustrated_cluster_size` (the mean over clusters, or 0)
    and `noncollinearity`, and for n ≤ 3 `rms_chirality`. With phases, `vortices` counts those of
    either sign. Matrices that single out a direction leave no frustration and no XY chirality.
    With matrices or anisotropy, Heisenberg spins on a plane or torus have a `skyrmion_number`.

    Example:
        >>> villain = spingem.lattice("square", 4, boundary="torus", couplings=1, flux=1 / 2)
        >>> values = spingem.analysis.measure(villain, spingem.solve(villain, seed=1).spins)
        >>> values["frustrated_plaquettes"], values["vortices"]
        (16.0, 8.0)
    """
    require_model(model)
    values = {
        "negative_bonds": float(np.count_nonzero(model.couplings < 0)),
        "magnetisation": magnetisation(model, spins),
    }
    if (direction := _field_direction(model)) is not None:
        values["parallel_magnetisation"] = float(unit_spins(model, spins).mean(axis=0) @ direction)
    if loops_of(model) is None:
        return values
    if (bonds := phased_bonds(model)) is not None:
        sizes = unfrustrated_cluster_sizes(model)
        values["frustrated_plaquettes"] = float(frustrated_plaquettes(model).sum())
        values["unfrustrated_cluster_size"] = float(sizes.sum() / max(len(sizes), 1))
    values["noncollinearity"] = noncollinearity(model, spins)
    if model.n == 3 or (model.n < 3 and bonds is not None):
        values["rms_chirality"] = rms_chirality(model, spins)
    if bonds is not None and model.n == 2 and model.exchange is not None:
        values["vortices"] = float(np.abs(vortices(model, spins)).sum())
    if model.n == 3 and not model.isotropic and surface_of(model) is not None:
        values["skyrmion_number"] = skyrmion_number(model, spins)
    return values


def _field_direction(model: Model) -> Floats | None:
    """A unit vector, if the fields on all sites point one way."""
    if model.fields is None or not (largest := np.abs(model.fields).max(initial=0)):
        return None
    fields = model.fields / largest
    total = fields.sum(axis=0)
    size = np.linalg.norm(total)
    return total / size if size > (1 - 1e-9) * np.linalg.norm(fields, axis=1).sum() else None


def _loops(model: Model) -> Loops:
    require_model(model)
    if (loops := loops_of(model)) is None:
        raise UnsupportedError(
            "this graph has no plaquettes: it is not planar, nor a lattice of short bonds in two "
            "or three dimensions"
        )
    return loops


def _in_order(loops: Loops) -> NDArray[np.intp]:
    """The entries of `loops`, round each plaquette in turn."""
    return np.lexsort((cycles(loops.following).place, loops.loop))


def _bonds(model: Model, what: str) -> PhasedBonds:
    require_model(model)
    if (bonds := phased_bonds(model)) is None:
        raise UnsupportedError(
            f"{what} is defined for bonds that no global rotation changes, and this model's "
            "matrices single out a direction"
        )
    return bonds


def _strains(model: Model, bonds: PhasedBonds, state: Floats) -> NDArray[np.complex128]:
    """sign J_ij exp i(θ_j - θ_i + A_ij) for each bond, of XY or Ising spins."""
    i, j = (state @ np.array([1, 1j])[: model.n])[model.bonds.T]
    return np.asarray(np.sign(bonds.couplings) * j * i.conj() * np.exp(1j * bonds.phases))


def _unbroken(model: Model, bonds: PhasedBonds) -> Bools:
    """For each plaquette, whether none of its bonds has J = 0."""
    loops = _loops(model)
    return np.asarray(loops.sums((bonds.couplings == 0)[loops.darts >> 1]) == 0)


def _circulation(model: Model, along_bonds: Floats) -> Floats:
    """The sum, anticlockwise round each plaquette, of a value that is odd in a bond's direction."""
    loops = _loops(model)
    return loops.sums(np.outer(along_bonds, [1, -1]).reshape(-1)[loops.darts])
