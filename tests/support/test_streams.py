"""The random numbers behind disorder samples never change."""

import hashlib

import numpy as np
import pytest

import spingem
from spingem.support.streams import Stream

# From `drawn(np.random.default_rng(1), 300_000)` in NumPy 2.4. It has some 80 numbers in the tail.
RECORDED = "23d18019b1abe15ac2af978d93e099e4"


def drawn(source, count):
    parts = [source.standard_normal(count), source.random(3), source.uniform(-1, 2.5, (2, 2))]
    return np.concatenate([part.reshape(-1) for part in parts])


def test_the_stream_is_the_recorded_one():
    numbers = drawn(Stream(1), 300_000)
    # The last bit of the tail comes from the C library's logarithm.
    numbers = np.where(np.abs(numbers) > 3.65, numbers.round(10), numbers)
    assert hashlib.sha256(numbers.astype("<f8").tobytes()).hexdigest()[:32] == RECORDED


@pytest.mark.skipif(np.lib.NumpyVersion(np.__version__) >= "2.5.0", reason="its streams may differ")
def test_it_equals_numpy_wherever_a_call_ends():
    # Among so many short calls, some end on a word that needs the words after it.
    for seed in (0, 2**200):
        ours, theirs = Stream(seed), np.random.default_rng(seed)
        for count in [0, 1, 2, 7] * 300 + [70_000]:
            assert np.array_equal(drawn(ours, count), drawn(theirs, count))


def test_lattices_use_no_distribution_of_numpys(monkeypatch):
    monkeypatch.delattr(np.random, "default_rng")
    monkeypatch.setattr(np.random, "Generator", type("Generator", (), {}))  # it can draw nothing
    model = spingem.lattice("square", 4, couplings="gaussian", seed=1)
    assert np.array_equal(model.couplings, Stream(1).standard_normal(len(model.bonds)))
