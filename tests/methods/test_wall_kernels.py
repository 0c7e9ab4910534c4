"""The kernels take 16 states at once. Neither the lane nor the number of sites may matter."""

import numpy as np
import pytest
from angle_helpers import new_run, poor_minima, walls_of
from helpers import call_with_instruction_set

from spingem import _core, lattice


def angles_become_spins_and_return():
    rng = np.random.default_rng(1)
    for side, count in ((3, 1), (4, 16), (7, 5), (9, 13)):
        walls = walls_of(lattice("square", side, seed=1))
        angles = rng.integers(2**16, size=(count, side**2), dtype=np.uint16)
        angles[0, :5] = 0, 2**14, 2**15, 3 * 2**14, 2**16 - 1
        block, returned = walls.block_of(angles), np.empty_like(angles)
        _core.take_angles(block, returned)
        assert np.abs((returned - angles).astype(np.int16)).max() <= 1
        for lane in range(_core.LANES):
            turns = angles[lane % count, walls.compiled.columns[:-1]] * (2 * np.pi / 2**16)
            expected = np.c_[np.cos(turns), np.sin(turns)]
            assert walls.compiled.state(block, lane) == pytest.approx(expected, abs=1e-4)


def a_pair_fares_alike_alone_and_among_others():
    walls = walls_of(lattice("square", 21, couplings="gaussian", fields=0.05, seed=1))
    states = poor_minima(walls, 32).angles
    hosts, donors = states[:19], states[13:]
    thresholds, smoothings = np.geomspace(0.05, 2, 19).tolist(), [k % 3 for k in range(19)]
    pairs = walls.graph.compare(hosts, donors, thresholds, smoothings)
    assert sum(len(pair.size) for pair in pairs) > 19
    trials = [(pair, list(range(0, len(pair.size), 2))) for pair in pairs]
    children, sketches = walls.children(trials[:11], new_run()), walls.sketches(hosts)
    for k, pair in enumerate(pairs):
        row = slice(k, k + 1)
        (alone,) = walls.graph.compare(hosts[row], donors[row], thresholds[row], smoothings[row])
        for field in ("sign", "piece", "size", "change"):
            assert np.array_equal(getattr(alone, field), getattr(pair, field))
        assert walls.sketches(hosts[row]) == pytest.approx(sketches[row], abs=1e-4)
        if k < 11:
            child = walls.children(trials[row], new_run())
            assert child.energies == pytest.approx(children.energies[row], abs=1e-3)


@pytest.mark.parametrize("isa", _core.instruction_sets())
@pytest.mark.parametrize(
    "check", [angles_become_spins_and_return, a_pair_fares_alike_alone_and_among_others]
)
def test_each_instruction_set(isa, check):
    call_with_instruction_set(isa, check)
