"""The spin stiffness exponent θ of the ±J XY spin glass in two dimensions.

Each L × L cylinder is solved twice: as it is, and with the bonds across its seam reversed. The
difference is the energy of a domain wall, and its mean size follows <|ΔE|> ~ L^θ. If θ < 0, large
walls cost nothing, and there is no spin-glass order at any T > 0.

    python examples/stiffness.py stiffness

The same command resumes, and larger numbers of samples extend the folder.
"""

import argparse

from spingem import campaign

PUBLISHED = "θ = -0.308(30), by aspect-ratio scaling up to L = 28 (Weigel and Gingras, 2006)"


def numbers(text: str) -> list[int]:
    return [int(part) for part in text.split(",")]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("folder")
    parser.add_argument("--sizes", type=numbers, default=[6, 8, 12, 16, 24, 32])
    parser.add_argument("--samples", type=numbers, default=[1000, 1000, 1000, 800, 400, 200])
    parser.add_argument("--workers", type=int)
    given = parser.parse_args()

    cylinders = campaign.run(
        given.folder,
        lattice="square",
        boundary="cylinder",
        couplings="bimodal",
        n="xy",
        sizes=given.sizes,
        samples=given.samples,
        measure="defect",
        seed=1,
        workers=given.workers,
        progress=True,
    )

    print(cylinders.status())  # counts the samples whose runs did not agree; they are kept
    print("\n   L  samples  <|ΔE|>")
    for size, average in cylinders.averages("defect_energy", absolute=True).items():
        print(f"{size:>4}  {average.samples:>7}  {average.mean}")

    # Small sizes have large corrections to scaling. Leaving them out shows how θ drifts.
    print()
    for k, least in enumerate(cylinders.sizes[: max(len(cylinders.sizes) - 2, 1)]):
        fit = cylinders.stiffness(cylinders.sizes[k:])
        print(f"L >= {least:<3} {fit}, Q = {fit.quality:.2g}")
    print(f"Published: {PUBLISHED}")


if __name__ == "__main__":
    main()
