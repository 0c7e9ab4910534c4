"""Reading a 2-million-bond file into a model, against numpy.loadtxt, which only parses it."""

import sys
import tempfile
from functools import partial
from pathlib import Path

import numpy as np

import spingem
from benchmarks.record import record
from benchmarks.timing import timed


def main() -> None:
    size, repeats = (100, 1) if "--quick" in sys.argv else (1000, 3)
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "sample.txt"
        for couplings in ("gaussian", "bimodal"):
            model = spingem.lattice("square", size, boundary="torus", couplings=couplings, seed=1)
            spingem.write(model, path)
            header, _, body = path.read_text().partition("\n")
            forms = {
                "header, spaces": (f"{header}\n{body}", None),
                "CSV with names, CRLF": (
                    f"i,j,J\n{body}".replace(" ", ",").replace("\n", "\r\n"),
                    ",",
                ),
                "comment, no header": (f"# {couplings}\n{body}", None),
            }
            for form, (text, delimiter) in forms.items():
                path.write_bytes(text.encode())
                if not np.array_equal(spingem.read(path).couplings, model.couplings):
                    raise SystemExit(f"{form}: the couplings did not come back")
                jobs = (
                    partial(spingem.read, path),
                    partial(np.loadtxt, path, delimiter=delimiter, skiprows=1),
                )
                ours, theirs = np.min([[timed(job).cpu for job in jobs] for _ in range(repeats)], 0)
                ratio = ours / theirs
                rows.append(
                    {
                        "couplings": couplings,
                        "form": form,
                        "bonds": len(model.bonds),
                        "read_seconds": ours,
                        "loadtxt_seconds": theirs,
                        "ratio": ratio,
                    }
                )
                print(
                    f"{couplings:<9}{form:<22} read {ours:.3f} s, loadtxt {theirs:.3f} s: "
                    f"{ratio:.2f} times as long"
                )
    record("reading", rows)


if __name__ == "__main__":
    main()
