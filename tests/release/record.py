"""Run at each release: adds its stored files and its promises to those that the tests hold.

Nothing is ever taken out, so running this cannot mend a broken promise.
"""

import contextlib
import shutil
from concurrent.futures import ThreadPoolExecutor

import numpy as np
from promises import RELEASED, STORED, TOPICS, quick_methods, released, sample_for

import spingem
from spingem import campaign, cli


def store_results(folder):
    for name, method in quick_methods().items():
        result = spingem.solve(sample_for(name), method, runs=2, seed=1)
        spingem.save(result, folder / f"{name}.npz")
    fields = np.random.default_rng(1).normal(size=(4, 3))
    labels = [7, "a", (1, "b"), 2.5]
    bonds = [[0, 1], [1, 2], [2, 0], [2, 3], [0, 1]]
    named = spingem.Model(bonds, [-1, -2, -3, 0.5, 0.1], 3, fields, labels=labels, offset=1.5)
    spingem.save(spingem.solve(named, seed=1), folder / "labels.npz")
    for name in ("lifted.csv", "lifted.npy", "lifted.ovf", "exact.npy", "labels.csv"):
        spingem.save(spingem.load((folder / name).with_suffix(".npz")), folder / name)
    spingem.write(sample_for("exact"), folder / "sample.txt")
    spingem.write(sample_for("exact").replace(fields=0.25), folder / "sample.txt.gz")


def store_campaigns(folder):
    with ThreadPoolExecutor(1) as executor:
        for shard in ("1/2", "2/2"):
            campaign.run(
                folder / "campaign-lattice",
                lattice="square",
                sizes=[4, 6],
                samples=4,
                method=spingem.Lifted(effort=2),
                measure=["defect", campaign.Quality(runs=2, strength=2)],
                keep_states=True,
                seed=1,
                shard=shard,
                executor=executor,
            )
        with contextlib.chdir(folder):  # a campaign keeps the names of its files as given
            files = ["sample.txt", "sample.txt.gz"]
            campaign.run("campaign-files", files=files, n=1, seed=1, executor=executor)
    for leftover in (*folder.glob("*/*.lock"), *folder.glob("*/*-journal")):
        leftover.unlink()


def store_reproduction(folder):
    assert cli.main(["reproduce", str(folder / "reproduce"), "--shard", "1/40"]) == 0


def main():
    folder = STORED / spingem.__version__
    if not folder.exists():
        folder.mkdir(parents=True)
        try:
            store_results(folder)
            store_campaigns(folder)
            store_reproduction(folder)
        except BaseException:
            shutil.rmtree(folder)
            raise
    RELEASED.mkdir(exist_ok=True)
    for topic, promises in TOPICS.items():
        path = RELEASED / f"{topic}.txt"
        path.touch()
        lines = sorted(released(topic) | set(promises()))
        path.write_text("".join(f"{line}\n" for line in lines), encoding="utf-8")


if __name__ == "__main__":
    main()
