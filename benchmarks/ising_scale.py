"""Large planar Ising samples, from couplings to spins, against PyMatching's build + decode.

Our time includes finding the faces and setting up the solver. Each solve has a new process, whose
peak memory includes Python and the model.

Goals: at least as fast as PyMatching at L = 256 and 1024, and under 1 kB per spin from L = 1024 on.
"""

import multiprocessing
import resource
import sys
import time

import spingem
from benchmarks.record import record

SPEED_GOAL = 1.0
BYTES_GOAL = 1000


def sample(size: int, couplings: str) -> spingem.Model:
    return spingem.lattice("square", size, n=1, boundary="open", couplings=couplings, seed=1)


def ours(size: int, couplings: str) -> tuple[float, float, float]:
    """The energy, the CPU seconds and the peak bytes per spin."""
    spingem.solve(sample(4, couplings))  # the imports
    model = sample(size, couplings)
    began = time.process_time()
    result = spingem.solve(model, threads=1)
    seconds = time.process_time() - began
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
        if size >= 1024:
            row |= {"bytes_per_spin": peak, "bytes_goal": BYTES_GOAL}
            line += (
                f", {peak:.0f} B (goal {BYTES_GOAL}, {'met' if peak < BYTES_GOAL else 'missed'})"
            )
        if size in raced:
            model = sample(size, couplings)
            their_energy, theirs = PyMatchingPeer(model).solve(model.couplings)
            require_same_energy(energy, their_energy)
            ratio = theirs / seconds
            row |= {"pymatching_seconds": theirs, "ratio": ratio, "goal": SPEED_GOAL}
            verdict = "met" if ratio >= SPEED_GOAL else "missed"
            line += (
                f"; PyMatching {theirs:.2f} s: {ratio:.1f} times (goal {SPEED_GOAL:g}, {verdict})"
            )
        rows.append(row)
        print(line, flush=True)
    record("ising_scale", rows)


if __name__ == "__main__":
    main()
