"""NumPy's files, read without pickle and without trusting the sizes that they claim."""

import io
import math
import warnings
import zipfile
from typing import Any

import numpy as np
from numpy.typing import NDArray

from spingem.errors import InputError
from spingem.formats.source import Source, require_size
from spingem.search import checkpoint_file


def array_in(data: bytes, source: Source) -> NDArray[Any]:
    """The array of a .npy file, as a view of its bytes."""
    file = io.BytesIO(data)
    try:
        with warnings.catch_warnings(action="ignore"):  # about the syntax of a damaged header
            if np.lib.format.read_magic(file) == (1, 0):
                shape, fortran, dtype = np.lib.format.read_array_header_1_0(file)
            else:
                shape, fortran, dtype = np.lib.format.read_array_header_2_0(file)
        if dtype.kind not in "biufUS":
            raise source.error(f"holds an array of type {dtype}, and not of real numbers")
        if math.prod(shape) * dtype.itemsize != len(data) - file.tell():
            raise ValueError(f"its size does not fit its shape {shape}")
        flat = np.frombuffer(data, dtype, offset=file.tell())
        return flat.reshape(shape, order="F" if fortran else "C")
    except InputError:
        raise
    except Exception as error:  # the header is Python source, which can fail in any way
        raise source.error(f"is a damaged NumPy file ({str(error)[:80]})") from error


def arrays_in(data: bytes, source: Source) -> dict[str, NDArray[Any]]:
    """The arrays of a .npz file, by name."""
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            members = archive.infolist()
            if not all(member.filename.endswith(".npy") for member in members):
                raise source.error(
                    "is a workbook or a zip archive: save the sheet as CSV, or unpack the file"
                )
            if f"{checkpoint_file.RECORD}.npy" in archive.namelist():
                raise source.error(
                    "is a checkpoint, not a result: repeat its search with --checkpoint, and add "
                    "--out to save the result"
                )
            # Python bounds the output of these two methods alone.
            if {m.compress_type for m in members} - {zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED}:
                raise source.error("is packed in a way that NumPy does not write")
            require_size(sum(member.file_size for member in members), source, len(data))
            contents = {m.filename[:-4]: archive.open(m).read(m.file_size + 1) for m in members}
    except (InputError, MemoryError):
        raise
    except Exception as error:  # zipfile has no one exception for damage
        raise source.error(f"is a damaged or incomplete .npz file ({str(error)[:80]})") from error
    return {name: array_in(content, source) for name, content in contents.items()}
