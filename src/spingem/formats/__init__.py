"""Files and other libraries' objects, in and out."""

from spingem.formats.convert import (
    from_dimod,
    from_networkx,
    from_sparse,
    to_dimod,
    to_networkx,
    to_sparse,
)
from spingem.formats.export import save
from spingem.formats.reader import read
from spingem.formats.saved import load
from spingem.formats.spins import read_spins
from spingem.formats.writer import write

__all__ = [
    "from_dimod",
    "from_networkx",
    "from_sparse",
    "load",
    "read",
    "read_spins",
    "save",
    "to_dimod",
    "to_networkx",
    "to_sparse",
    "write",
]
