"""Disorder samples on regular lattices and random Delaunay graphs."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from spingem.errors import InputError
from spingem.model.cells import CELLS
from spingem.model.flux import flux_phases, twist_phases
from spingem.model.geometry import Geometry, bond_vectors
from spingem.model.hamiltonian import Model
from spingem.model.terms import checked_phases, real_array
from spingem.support import validate
from spingem.support.arrays import Floats, Indices
from spingem.support.limits import require_memory, require_size
from spingem.support.streams import Stream

LATTICES = (*CELLS, "delaunay")
BOUNDARIES = ("open", "cylinder", "torus")
DISTRIBUTIONS = ("bimodal", "gaussian", "uniform")


def lattice(
    kind: str,
    size: int | Sequence[int],
    *,
    n: int | str = 2,
    boundary: str | None = None,
    couplings: str | ArrayLike = "bimodal",
    negative: float = 0.5,
    dilution: float = 0.0,
    fields: ArrayLike | None = None,
    phases: str | ArrayLike | None = None,
    flux: float = 0.0,
    twist: float | Sequence[float] = 0.0,
    matrices: ArrayLike | None = None,
    anisotropy: ArrayLike | None = None,
    seed: int | np.random.Generator | None = None,
) -> Model:
    """One disorder sample.

    Args:
        kind: "square", "triangular", "honeycomb", "kagome", "cubic" or "delaunay".
        size: Unit cells along each direction, as L or (Lx, Ly); for "delaunay", the sites.
        n: Spin components, or "ising", "xy" or "heisenberg".
        boundary: "open", "cylinder" (the default; periodic along x) or "torus". A Delaunay graph
            is open. A period of one cell gives no bond from a site to itself.
        couplings: "bimodal" (±1), "gaussian" (variance 1), "uniform" (from -1 to 1), one number,
            or an array in the order of `model.bonds`.
        negative: The probability that a bimodal bond is -1.
        dilution: The probability that a bond is cut. It stays in the model with J = 0.
        fields: As for `Model`.
        phases: For XY spins: "random" (uniform round the circle, the gauge glass), or as for
            `Model`. Flux and twist add to them.
        flux: For XY spins, a uniform magnetic field, in flux quanta through each plaquette: the
            phases round it add up to 2π × flux. It counts per triangle of a kagome lattice, per
            unit area of a Delaunay graph, and along z in a cubic lattice. A torus must hold a whole
            number of quanta.
        twist: For XY spins, an angle that is added to the phases of the bonds across the periodic
            boundary along x; or one angle for each periodic direction.
        matrices: As for `Model`; or one matrix for each bond of the unit cell, which on a square
            or cubic lattice is one for each axis.
        anisotropy: As for `Model`.
        seed: Fixes the sample. Its couplings do not depend on the other terms. From a
            generator, such as a campaign gives to a model function, one seed is drawn.

    Example:
        >>> spingem.lattice("square", 8, couplings=1, phases="random", seed=1)
        <Model: 64 sites, 120 bonds, n=2, with phases>
    """
    validate.choice("lattice", kind, LATTICES)
    if boundary is not None:
        validate.choice("boundary", boundary, BOUNDARIES)
    validate.number("negative", negative, 0, 1)
    validate.number("dilution", dilution, 0, 1)
    if negative != 0.5 and not (isinstance(couplings, str) and couplings == "bimodal"):
        raise InputError("the share of negative bonds can be set for bimodal couplings only")
    if isinstance(seed, np.random.Generator):
        seed = int(seed.bit_generator.random_raw())  # NumPy keeps only the raw bits the same
    rng = Stream(None if seed is None else validate.whole_number("seed", seed))
    if kind != "delaunay":
        bonds, geometry = _tile(kind, size, boundary or "cylinder")
    elif boundary in (None, "open"):
        bonds, geometry = _delaunay(_shape(size, 1)[0], rng)
    else:
        raise InputError(f"a Delaunay graph has open boundaries, and cannot be a {boundary}")
    if isinstance(couplings, str):
        couplings = _draw(couplings, len(bonds), negative, rng)
    model = Model(bonds, couplings, n, fields, len(geometry.coordinates), geometry=geometry)
    if dilution:
        cut = rng.random(len(bonds)) < dilution
        model = model.replace(couplings=np.where(cut, 0.0, model.couplings))
    if isinstance(phases, str):
        validate.choice("phases", phases, ("random",))
        phases = math.tau * rng.random(len(bonds)) - math.pi
    if (added := _field_phases(bonds, geometry, flux, twist)) is not None:
        if model.n != 2:
            raise InputError(f"flux and twist need XY spins (n = 2), not n = {model.n}")
        given = checked_phases(phases, len(bonds), model.n)
        phases = added if given is None else given + added
    if phases is None and matrices is None and anisotropy is None:
        return model
    matrices = None if matrices is None else _bond_matrices(matrices, bonds, geometry)
    return model.replace(phases=phases, matrices=matrices, anisotropy=anisotropy)


def _field_phases(
    bonds: Indices, geometry: Geometry, flux: float, twist: float | Sequence[float]
) -> Floats | None:
    """What a flux and a twist add to the phases; None if both are zero."""
    angles = real_array("twist", twist)
    if not validate.number("flux", flux) and not angles.any():
        return None
    return flux_phases(bonds, geometry, flux) + twist_phases(geometry, angles)


def _bond_matrices(matrices: ArrayLike, bonds: Indices, geometry: Geometry) -> Floats:
    """Matrices that are given for the bonds of one cell, repeated in all; others as they are."""
    given, cell = real_array("matrices", matrices), CELLS.get(geometry.lattice)
    if cell is None or given.ndim != 3 or len(given) == len(bonds) or len(given) != len(cell.bonds):
        return given
    vectors = bond_vectors(bonds, geometry) @ np.linalg.inv(cell.vectors)
    basis = np.array(cell.basis)
    repeated = np.empty((len(bonds), *given.shape[1:]))
    for matrix, (start, end, step) in zip(given, cell.bonds, strict=True):
        along = np.abs(vectors - (basis[end] - basis[start] + step)).max(axis=1) < 0.01
        repeated[along & (bonds[:, 0] % len(basis) == start)] = matrix
    return repeated


def _draw(distribution: str, count: int, negative: float, rng: Stream) -> Floats:
    match validate.choice("couplings", distribution, DISTRIBUTIONS):
        case "bimodal":
            return np.where(rng.random(count) < negative, -1.0, 1.0)
        case "gaussian":
            return rng.standard_normal(count)
        case _:
            return rng.uniform(-1, 1, count)


def _shape(size: int | Sequence[int], dimensions: int) -> tuple[int, ...]:
    size = size.tolist() if isinstance(size, np.ndarray) else size
    sides = list(size) if isinstance(size, list | tuple) else [size] * dimensions
    if len(sides) != dimensions:
        wanted = "one number" + f", or {dimensions} sides" * (dimensions > 1)
        raise InputError(f"size is {size!r}, but this lattice takes {wanted}")
    return tuple(validate.whole_number("size", side, 1) for side in sides)


def _tile(kind: str, size: int | Sequence[int], boundary: str) -> tuple[Indices, Geometry]:
    """Sites are numbered cell by cell, x fastest; bonds, cell by cell in the cell's order."""
    cell = CELLS[kind]
    d = len(cell.vectors)
    shape = _shape(size, d)
    count, per_cell = math.prod(shape), len(cell.basis)
    require_size(count * per_cell, count * len(cell.bonds))
    require_memory(100 * count * len(cell.bonds), f"a lattice of {count * per_cell:,} sites")
    periodic = {"open": 0, "cylinder": 1, "torus": d}[boundary]  # the first so many directions

    places = np.indices(shape[::-1], dtype=np.int32).reshape(d, count)[::-1]
    bonds = np.zeros((count, len(cell.bonds), 2), np.int32)
    windings = np.zeros((count, len(cell.bonds), d), np.int8)
    for b, (start, end, step) in enumerate(cell.bonds):
        bonds[:, b, 0] = np.arange(start, count * per_cell, per_cell)
        bonds[:, b, 1] = end
        for axis in range(d):
            windings[:, b, axis], place = np.divmod(places[axis] + step[axis], shape[axis])
            bonds[:, b, 1] += place * (per_cell * math.prod(shape[:axis]))
    kept = (bonds[..., 0] != bonds[..., 1]) & ~windings[..., periodic:].any(axis=2)

    vectors = np.array(cell.vectors, dtype=np.float64)
    coordinates = (places.T[:, None] + np.array(cell.basis)).reshape(-1, d) @ vectors
    box = vectors * np.array(shape)[:, None]
    return bonds[kept], Geometry(kind, shape, boundary, coordinates, box, windings[kept])


def _delaunay(sites: int, rng: Stream) -> tuple[Indices, Geometry]:
    """The triangulation of points spread uniformly over a square, one per unit area."""
    from scipy.spatial import Delaunay

    require_size(sites, 3 * sites)
    require_memory(1000 * sites, f"a Delaunay graph of {sites:,} sites")
    side = math.sqrt(sites)
    points = rng.uniform(0, side, (sites, 2))
    if sites >= 3:
        edges = Delaunay(points).simplices[:, [0, 1, 1, 2, 2, 0]].reshape(-1, 2)
        bonds = np.unique(np.sort(edges, axis=1), axis=0).astype(np.int32)
    else:
        bonds = np.array([[0, 1]], np.int32)[: sites - 1]
    windings = np.zeros((len(bonds), 2), np.int8)
    return bonds, Geometry("delaunay", (sites,), "open", points, side * np.eye(2), windings)
