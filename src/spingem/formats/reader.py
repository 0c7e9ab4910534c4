"""The one reader of models."""

from spingem.formats.recognise import BINARY_MARKS, FORMATS, binary_model, text_model
from spingem.formats.source import Readable, contents, decode, reading
from spingem.formats.states import ovf
from spingem.formats.terms import Request
from spingem.model.hamiltonian import Model
from spingem.support import validate

__all__ = ["FORMATS", "read"]


def read(
    file: Readable,
    n: int | str | None = None,
    convention: str = "physics",
    *,
    format: str | None = None,
) -> Model:
    """The model in a file: an edge list, a matrix, a saved result, or another program's format.

    The format is told from the content. Input that could be read in two ways raises `InputError`,
    or gives a warning that says how it was read. The sites are in ascending order of the file's
    labels, which `model.labels` keeps. The model has the physics signs, and the file's energies.

    Args:
        file: A path, "-" for standard input, or an open file. It may be packed with gzip.
        n: Spin components, or "ising", "xy" or "heisenberg". By default as many as the file
            implies (1 for a QUBO and for dimod's files), or else 2.
        convention: What the numbers mean. "physics" is H = -Σ J s s - Σ h s, and "dimod" is
            H = +Σ J s s + Σ h s. "maxcut" has dimod's sign, and leaves self-loops out. "qubo" is
            Σ Q x x over the entries as listed, for x = 0 or 1. "qubo-symmetric" counts each entry
            off the diagonal twice.
        format: Settles a doubt about the format: "edges", "matrix", "scipy", "matrix-market",
            "coo", "dimod", "qbsolv", "dimacs", "networkx", "graphml" or "result".

    Example:
        >>> import io
        >>> model = spingem.read(io.StringIO("1 1 -1\\n2 2 -2\\n1 2 4\\n2 3 -1"), convention="qubo")
        >>> result = spingem.solve(model)
        >>> result.energy, result.bits.tolist()
        (-3.0, [0, 1, 1])
    """
    if format is not None:
        validate.choice("format", format, FORMATS)
    with reading(file) as source:
        request = Request.of(source, n, convention, format)
        data = contents(file, source)
        if data.startswith(BINARY_MARKS):
            return binary_model(data, request)
        if ovf.fits(data):
            raise source.error("is an OVF file, which holds a state and no couplings")
        text = decode(data, source)
        del data
        return text_model(text, request)
