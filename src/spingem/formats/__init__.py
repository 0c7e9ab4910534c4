"""Files and other libraries' objects, in and out."""

from spingem.formats.read import read
from spingem.formats.write import write

__all__ = ["read", "write"]
