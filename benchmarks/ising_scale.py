"""Large planar Ising samples, from couplings to spins, against PyMatching's build + decode.

Our time includes finding the faces and setting up the solver. Each solve has a new process, whose
peak memory includes Python and the model.
"""

import multiprocessing
import resource
import sys

import spingem
from benchmarks.record import record
from benchmarks.timing import timed


def sample(size: int, couplings: str) -> spingem.Model:
    return spingem.lattice("square", size, n=1, boundary="open", couplings=couplings, seed=1)


def ours(size: int, couplings: str) -> tuple[float, float, float]:
    """The energy, the CPU seconds and the peak bytes per spin."""
    spingem.solve(sample(4, couplings))  # the imports
    model = sample(size, couplings)
    result, seconds, _ = timed(spingem.solve, model, threads=1)
    if not result.exact:
        raise RuntimeError("the result is not exact")
    unit = 1 if sys.platform == "darwin" else 1024
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit
    return result.energy, seconds, peak / model.sites


def main() -> None:
    # Imported here, so that the measured processes do not carry it.
    from benchmarks.pymatching_peer import PyMatchingPeer, require_same_energy

    sizes, raced = ([64], [64]) if "--quick" in sys.argv else ([256, 512, 1024, 2048], [256, 1024])
    cases = [(size, couplings) for couplings in ("gaussian", "bimodal") for size in sizes]
    # All of ours come first: a child's peak memory starts at its parent's.
    with multiprocessing.get_context("spawn").Pool(1, maxtasksperchild=1) as pool:
        figures = pool.starmap(ours, cases, chunksize=1)
    rows = []
    for (size, couplings), (energy, seconds, peak) in zip(cases, figures, strict=True):
        row = {"couplings": couplings, "size": size, "energy": energy, "seconds": seconds}
        each = seconds / size**2 * 1e6
        line = f"{couplings:<9}L = {size:<5}{seconds:6.2f} s, {each:.2f} µs per spin"
        if size >= 1024:  # in smaller samples, Python itself is much of the memory
            row["bytes_per_spin"] = peak
            line += f", {peak:.0f} bytes a spin"
        if size in raced:
            model = sample(size, couplings)
            their_energy, theirs = PyMatchingPeer(model).solve(model.couplings)
            require_same_energy(energy, their_energy)
            ratio = theirs / seconds
            row |= {"pymatching_seconds": theirs, "ratio": ratio}
            line += f"; PyMatching {theirs:.2f} s: {ratio:.1f} times as fast"
        rows.append(row)
        print(line, flush=True)
    record("ising_scale", rows)


if __name__ == "__main__":
    main()
