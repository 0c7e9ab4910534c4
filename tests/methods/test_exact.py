"""Ising ground states through `solve`: known answers, published energies and refusals."""

import csv
import itertools
import logging

import numpy as np
import pytest
from helpers import disguised

import spingem

SQUARE = [(0, 1), (1, 2), (2, 3), (3, 0)]


def broken(result):
    return np.flatnonzero(result.model.bond_energies(result.spins) > 0).tolist()


def test_one_square_in_any_order():
    for couplings in itertools.permutations([1, 2, 3, -4]):
        result = spingem.solve(spingem.Model(SQUARE, couplings, 1), "exact")
        assert (result.energy, result.exact, result.runs) == (-8, True, 1)


def test_separate_triangles_and_a_lone_spin():
    bonds = [(0, 1), (1, 2), (2, 0), (3, 4), (4, 5), (5, 3)]
    assert spingem.solve(spingem.Model(bonds, -1, 1, sites=7), "exact").energy == -2


def test_two_frustrated_plaquettes_far_apart():
    graph = spingem.lattice("square", 40, n=1, boundary="open")
    low, high = graph.bonds.T
    row = (high == low + 40) & (low // 40 == 19) & (low % 40 >= 12) & (low % 40 < 27)
    result = spingem.solve(graph.replace(couplings=np.where(row, -1, 1)))
    assert (result.energy, result.method.name) == (-3090, "exact")


@pytest.mark.parametrize("huge", [1e12, 1e300])
@pytest.mark.parametrize("extra", [(3, 4), (2, 3)], ids=["dangling", "on the loop"])
def test_a_huge_bond_hides_no_small_one(extra, huge):
    result = spingem.solve(spingem.Model([*SQUARE, extra], [0.012, 0.011, 0.013, -0.014, huge], 1))
    assert (broken(result), result.exact) == ([1], True)


def test_couplings_past_the_range_of_the_proof_are_not_called_exact(caplog):
    # Both squares are frustrated, so strings of weight 1 and of 1e-60 must both be weighed.
    bonds = [*SQUARE, *(np.array(SQUARE) + 4)]
    couplings = [2, 1, 3, -4, 2e-60, 1e-60, 3e-60, -4e-60]
    with caplog.at_level(logging.WARNING, "spingem"):
        result = spingem.solve(spingem.Model(bonds, couplings, 1), "exact")
    assert (result.energy, result.exact) == (-8, False)
    assert result.bound <= result.energy
    assert caplog.text.count("orders of magnitude") == 1


def test_a_long_ladder():
    # Every plaquette is frustrated, and a broken rung serves two of them.
    graph = spingem.lattice("square", (50_001, 2), n=1, boundary="open")
    low, high = graph.bonds.T
    result = spingem.solve(graph.replace(couplings=np.where(high <= 50_000, -1, 1)))
    assert result.energy == -len(low) + 50_000


@pytest.mark.parametrize("boundary", ["open", "torus"])
def test_no_time_gives_a_state_but_no_claim(boundary):
    model = spingem.lattice("square", 60, n=1, boundary=boundary, seed=1)
    result = spingem.solve(model, time_limit=0)
    assert (result.exact, result.stopped, result.bound) == (False, "time_limit", None)
    assert result.energy == model.energy(result.spins)


@pytest.mark.parametrize(
    ("method", "options", "message"),
    [
        ("exact", {"n": 2}, "Ising.*lifted"),
        ("exact", {"fields": 0.1}, "zero field.*method ising"),
        ("exact", {"boundary": "torus"}, "torus-windows"),
        ("exact", {"kind": "cubic"}, "planar.*method ising"),
        ("torus-windows", {"n": 3, "boundary": "torus"}, "Ising.*lifted"),
        ("torus-windows", {"fields": 0.1, "boundary": "torus"}, "zero field.*method ising"),
        ("embedded-matching", {"n": 2, "fields": 0.1}, "zero field.*lifted"),
        ("embedded-matching", {"n": 2, "kind": "cubic"}, "planar.*lifted"),
    ],
)
def test_a_refusal_names_a_method_that_works(method, options, message):
    model = spingem.lattice(**{"kind": "square", "size": 4, "n": 1, "seed": 1} | options)
    with pytest.raises(spingem.UnsupportedError, match=f"method {method} .*{message}"):
        spingem.solve(model, method)


@pytest.mark.lengthy
def test_published_energies(public):
    with (public / "published.tsv").open() as table:
        rows = list(csv.DictReader(table, delimiter="\t"))
    assert rows
    for row in rows:
        model = spingem.read(public / row["file"], n=1, convention=row["convention"])
        published = pytest.approx(float(row["ising_energy"]), rel=0, abs=float(row["tolerance"]))
        for version in (model, disguised(model)):
            result = spingem.solve(version, seed=1)
            assert result.energy == published, row["file"]
            assert result.exact or not row["graph"].startswith("open"), row["file"]
