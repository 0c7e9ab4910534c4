"""Written edge lists, and files that appear whole or not at all."""

import io
import itertools
import os
import warnings

import numpy as np
import pytest
from helpers import brute_force
from hypothesis import given, settings
from hypothesis import strategies as st

import spingem
from spingem.support.atomic import replacing, require_writable

NUMBERS = st.floats(-1e300, 1e300)
NAMES = st.text("ab07=@+-.,;#'\"é", min_size=1, max_size=4)


def written(model, *options, **keywords):
    spingem.write(model, text := io.StringIO(), *options, **keywords)
    return text.getvalue()


@given(
    bonds=st.lists(st.tuples(st.integers(0, 4), st.integers(1, 3), NUMBERS), max_size=8),
    fields=st.none() | st.lists(NUMBERS, min_size=8, max_size=8),
    offset=NUMBERS,
    convention=st.sampled_from(["physics", "dimod"]),
    header=st.booleans(),
)
def test_every_bit_comes_back(bonds, fields, offset, convention, header):
    pairs = [((i + step) % 8, i) if step % 2 else (i, i + step) for i, step, _ in bonds]
    model = spingem.Model(pairs, [value for *_, value in bonds], 3, fields, 8, offset=offset)
    text = written(model, convention, header=header)
    assert not any("e" in line for line in text.splitlines() if not line.startswith("#"))
    with warnings.catch_warnings(action="ignore"):  # parallel bonds
        back = spingem.read(io.StringIO(text), 3, convention)
    assert (back.sites, back.offset) == (8, offset)
    assert np.array_equal(back.bonds, np.sort(model.bonds, axis=1))
    assert back.couplings.tobytes() == model.couplings.tobytes()
    assert np.array_equal(back.fields, model.fields)


@pytest.mark.filterwarnings("ignore::spingem.formats.source.InputWarning")
@given(
    bonds=st.lists(st.tuples(st.integers(0, 3), st.integers(1, 3), st.integers(-4, 4)), max_size=6),
    convention=st.sampled_from(["physics", "dimod", "maxcut", "qubo", "qubo-symmetric"]),
    header=st.booleans(),
)
def test_small_whole_numbers_come_back_in_every_convention(bonds, convention, header):
    """Such rows are the likeliest to pass for counts, names, a state, a matrix or a Laplacian."""
    pairs = [(i, (i + step) % 4) for i, step, _ in bonds]
    model = spingem.Model(pairs, [value for *_, value in bonds], "ising", sites=4)
    back = spingem.read(io.StringIO(written(model, convention, header=header)), 1, convention)
    for state in itertools.product([-1, 1], repeat=4):
        assert back.energy(state) == model.energy(state)


@pytest.mark.filterwarnings("ignore::spingem.formats.source.InputWarning")
@settings(max_examples=60)
@given(
    labels=st.lists(st.integers(-2, 9) | NAMES, min_size=1, max_size=5, unique_by=str),
    n=st.integers(1, 3),
    data=st.data(),
)
def test_every_export_of_a_state_comes_back(tmp_path_factory, labels, n, data):
    sites, folder = len(labels), tmp_path_factory.getbasetemp()
    chain = [(k, k + 1) for k in range(sites - 1)]
    model = spingem.Model(chain, np.resize([1, -2], len(chain)), n, sites=sites, labels=labels)
    result = spingem.solve(model, "quench", runs=1, seed=1, threads=1)
    order = data.draw(st.permutations(range(sites)))
    shuffled = model.replace(labels=[labels[k] for k in order])
    for suffix in ("npz", "csv", "npy", "ovf"):
        spingem.save(result, path := folder / f"state.{suffix}")
        assert np.array_equal(spingem.read_spins(path, model), result.spins)
        if suffix in ("npz", "csv"):
            assert np.array_equal(spingem.read_spins(path, shuffled), result.spins[order])
    assert list(spingem.load(folder / "state.npz").model.labels) == labels


def test_the_plain_form():
    model = spingem.Model([[1, 0], [1, 2]], [1, -1e-7], fields=[0, 0.5, 0])
    assert written(model) == "3 3\n1 2 1\n2 3 -0.0000001\n2 2 0.5\n"


@pytest.mark.parametrize("header", [True, False])
def test_three_lines_do_not_pass_for_a_matrix(header):
    model = spingem.Model([[0, 1], [1, 2], [0, 2]], [1, 3, 5])
    back = spingem.read(io.StringIO(written(model, header=header)))
    assert back.couplings.tolist() == [1, 3, 5]


def test_an_offset_does_not_hide_the_names_of_the_columns():
    model = spingem.Model([(0, 1), (1, 2)], 0, fields=[-1, 0, 0], labels=[0, 2, 3], offset=1)
    with pytest.warns(UserWarning, match="1 of the labels"):
        back = spingem.read(io.StringIO(written(model, header=False)))
    assert (back.labels, back.offset, len(back.bonds)) == ((0, 2, 3), 1, 2)


def test_a_first_row_does_not_pass_for_counts():
    bonds = [[3, 4], [0, 1], [1, 2], [2, 3], [0, 3], [0, 2], [1, 3]]
    model = spingem.Model(bonds, 1.0, labels=[1, 2, 3, 4, 6])
    with pytest.warns(UserWarning, match="not counted as sites"):
        back = spingem.read(io.StringIO(written(model, header=False)))  # begins 4 6 1
    assert np.array_equal(back.bonds, model.bonds)


@pytest.mark.parametrize("name", ["torus.txt", "torus.txt.gz"])
def test_parallel_bonds_of_the_smallest_torus_add(tmp_path, name):
    spingem.write(spingem.lattice("square", 2, boundary="torus", couplings=1.0), tmp_path / name)
    assert (tmp_path / name).read_bytes().startswith(b"\x1f\x8b") == name.endswith(".gz")
    with pytest.warns(UserWarning, match="repeats add"):
        back = spingem.read(tmp_path / name, n=1)
    assert (len(back.bonds), brute_force(back)) == (8, -8)


def test_labels_are_kept_or_their_loss_is_said():
    model = spingem.Model([[0, 1]], 1.0, labels=[3, 10, 70])
    assert spingem.read(io.StringIO(written(model))).labels == (3, 10, 70)
    with pytest.warns(UserWarning, match="numbered from 1"):
        assert written(model.replace(labels="abc")) == "3 2\n1 2 1\n3 3 0\n"


def test_a_failed_write_leaves_the_old_file(tmp_path):
    (path := tmp_path / "state").write_text("old")
    with pytest.raises(KeyboardInterrupt), replacing(path) as file:
        file.write(b"new")
        raise KeyboardInterrupt
    assert list(tmp_path.iterdir()) == [path] and path.read_text() == "old"


def test_links_permissions_and_pipes_survive(tmp_path):
    model = spingem.Model([[0, 1]], 1.0)
    (real := tmp_path / "real").touch(0o600)
    (link := tmp_path / "link").symlink_to(real)
    spingem.write(model, link)
    assert link.is_symlink() and real.read_text() == "2 1\n1 2 1\n"
    assert real.stat().st_mode & 0o777 == 0o600

    os.mkfifo(pipe := tmp_path / "pipe")
    with os.fdopen(os.open(pipe, os.O_RDONLY | os.O_NONBLOCK)) as reader:
        spingem.write(model, pipe)
        assert reader.read() == real.read_text()


def test_unwritable_paths_are_found_without_writing(tmp_path):
    require_writable(tmp_path / "fine")
    assert not list(tmp_path.iterdir())
    for path, cause in ((tmp_path / "no" / "x", "does not exist"), (tmp_path, "is a folder")):
        with pytest.raises(spingem.InputError, match=cause):
            require_writable(path)


def test_text_is_not_written_under_the_name_of_another_format(tmp_path):
    with pytest.raises(spingem.InputError, match="plain text"):
        spingem.write(spingem.lattice("square", 3), tmp_path / "sample.npz")
    assert not list(tmp_path.iterdir())
