"""OVF 2.0, the vector-field format of OOMMF and Spirit."""

import re
from collections.abc import Iterator

import numpy as np

from spingem.formats.source import Source
from spingem.formats.writer import decimals
from spingem.model.hamiltonian import Model
from spingem.support.arrays import Floats

OVF = b"# OOMMF OVF 2"
_BINARY = re.compile(rb"# *Begin: *Data +Binary +([48]) *\r?\n", re.IGNORECASE)
_CONTROL_NUMBERS = {4: 1234567.0, 8: 123456789012345.0}  # one leads each block of binary data
_ROWS = 1 << 16


def ovf_text(model: Model, spins: Floats) -> Iterator[str]:
    """Spins padded to three components. Spirit ignores a file with any key that it lacks."""
    nodes = dict(zip("xyz", _mesh(model), strict=True))
    header = {
        "Title": "spingem",
        "valuedim": 3,
        "valueunits": "none none none",
        "valuelabels": "spin_x spin_y spin_z",
        "meshunit": "unspecified",
        **{f"{axis}min": -0.5 for axis in nodes},
        **{f"{axis}max": count - 0.5 for axis, count in nodes.items()},
        "meshtype": "rectangular",
        **{f"{axis}base": 0 for axis in nodes},
        **{f"{axis}stepsize": 1 for axis in nodes},
        **{f"{axis}nodes": count for axis, count in nodes.items()},
    }
    yield "# OOMMF OVF 2.0\n# Segment count: 1\n# Begin: Segment\n# Begin: Header\n"
    yield from (f"# {key}: {value}\n" for key, value in header.items())
    yield "# End: Header\n# Begin: Data Text\n"
    padded = np.pad(spins, ((0, 0), (0, 3 - model.n)))
    for start in range(0, model.sites, _ROWS):
        yield "".join(map("{} {} {}\n".format, *map(decimals, padded[start : start + _ROWS].T)))
    yield "# End: Data Text\n# End: Segment\n"


def binary_spins(data: bytes, source: Source) -> Floats | None:
    """The vectors of a binary OVF file. None for a text one, which is a table like any other."""
    if not (begin := _BINARY.search(data)):
        return None
    size, end = int(begin[1]), data.rfind(b"# End: Data")
    count = (end - begin.end()) // size  # a line end may follow the last number
    if len(_BINARY.findall(data)) > 1:
        raise source.error("holds several states; give a file with one")
    if count % 3 == 1 and count > 0:
        values = np.frombuffer(data, f"<f{size}", count, begin.end())
        if values[0] == _CONTROL_NUMBERS[size]:
            with np.errstate(invalid="ignore"):
                return values[1:].astype(np.float64).reshape(-1, 3)
    raise source.error("is a damaged OVF file, or does not hold three components")


def _mesh(model: Model) -> tuple[int, ...]:
    """Spirit's order of sites is ours: within the cell first, then x, y and z."""
    if model.geometry is None or model.geometry.lattice == "delaunay":
        return model.sites, 1, 1
    _, y, z = (*model.geometry.shape, 1)[:3]
    return model.sites // (y * z), y, z
