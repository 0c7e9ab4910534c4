"""What lies above the ground state, as measurements of campaigns and of the command line."""

import json

import numpy as np
import pytest
from campaign_helpers import Inline

import spingem
from spingem import analysis, campaign, plots
from spingem.cli import main


def run(folder, **settings):
    return campaign.run(folder, **{"samples": 3, "seed": 1, "executor": Inline()} | settings)


def sections(done):
    return {section.title: section for section in done.report().sections}


def test_vector_measurements_are_those_of_the_library_and_are_plotted(tmp_path):
    named = ["structure_factor", "correlations", "chirality", "spin_waves"]
    wanted = [*named, campaign.NormalModes(count=40), campaign.LowStates(count=3, effort=0.02)]
    settings = {"n": 3, "vacancies": 0.1, "couplings": "gaussian", "keep_states": True}
    done = run(tmp_path / "c", lattice="triangular", sizes=4, measure=wanted, **settings)
    assert done.status().total.failed == 0
    model, spins = done.model(4, 2), done.spins(4, 2)

    def stored(name):
        row = done.column(name, 4)[2]
        return row[~np.isnan(row)].reshape(-1, *row.shape[1:])

    factor = analysis.structure_factor(model, spins, "hk")
    assert stored("structure_factor") == pytest.approx(factor.values, abs=1e-6)
    modes = analysis.normal_modes(model, spins, 40)
    assert stored("mode_eigenvalue") == pytest.approx(modes.eigenvalues)
    assert done.column("softest_mode", 4)[2] == pytest.approx(modes.eigenvalues[3])
    assert stored("wave_frequency") == pytest.approx(analysis.spin_waves(model, spins).frequencies)
    pairs = analysis.spin_correlations(model, spins)
    assert stored("spin_correlation") == pytest.approx(pairs.values[pairs.distances < 2.01])
    assert stored("chiral_correlation_distances")[0] == 0

    report = sections(done)
    titles = ["Structure factor", "Correlations", "Chirality", "Normal modes", "Spin waves"]
    assert all(report[title].plots and not report[title].warnings for title in titles)
    assert "may be missing" in report["Low states"].warnings[0]
    ours = [report[title] for title in ("Structure factor", "Chirality")]
    plots.save_report(type(done.report())("t", "", ours), tmp_path / "report.html")
    assert (tmp_path / "report.html").read_text().count("<img") == 3


def test_a_report_says_when_states_were_not_drawn_fairly(tmp_path):
    settings = {"lattice": "square", "sizes": 6, "n": 1}
    done = run(tmp_path / "a", measure=["ground_states", "low_states"], **settings)
    report = sections(done)
    assert "not a fair draw" in report["Observables"].warnings[0]
    assert not any(report[title].warnings for title in ("Energy", "Fair draws", "Low states"))
    counts = [spingem.sample_ground_states(done.model(6, k), 1).degeneracy for k in range(3)]
    assert done.column("entropy_per_spin", 6) == pytest.approx(np.log(counts) / 36)
    assert report["Fair draws"].plots

    scanned = settings | {"sizes": [4, 6], "scan": {"negative": [0.1, 0.2]}}
    scan = run(tmp_path / "b", measure="ground_states", **scanned)
    assert "not a fair draw" in str(sections(scan)["Binder ratio"])
    assert len(sections(scan)["Fair draws"].rows) == 4
    for k, unique in enumerate([{"couplings": "gaussian"}, {"couplings": 1, "random_field": 2}]):
        assert "fair draw" not in str(run(tmp_path / str(k), **unique, **settings).report())


def test_a_lower_state_that_a_measurement_finds_becomes_the_ground_state(tmp_path):
    settings = {"method": "quench", "runs": 1, "measure": "low_states"}
    done = run(tmp_path, lattice="square", sizes=8, n=1, **settings)
    exact = [spingem.solve(done.model(8, k)).energy for k in range(3)]
    assert done.column("energy", 8).tolist() == exact


@pytest.mark.parametrize(
    "measure, settings, message",
    [
        ("normal_modes", {"n": 1}, "low_states"),
        ("spin_waves", {}, "Heisenberg"),
        ("ground_states", {}, "Ising"),
        ("structure_factor", {"lattice": "complete"}, "places"),
        (campaign.StructureFactor("hhl"), {}, "such as 'hk'"),
    ],
)
def test_what_cannot_be_measured_is_refused_before_any_work(tmp_path, measure, settings, message):
    with pytest.raises(spingem.InputError, match=message):
        run(tmp_path, **{"lattice": "square", "sizes": 7, "measure": measure} | settings)


@pytest.mark.parametrize(
    "n, measure, key",
    [
        (2, "structure-factor", "values"),
        (2, "chirality", "vortex_density"),
        (3, "normal_modes:count=5", "eigenvalues"),
        (3, "spin_waves:count=3", "frequencies"),
        (2, "low_states:count=2,effort=0.02", "energies"),
        (1, "ground_states:count=20", "degeneracy"),
    ],
)
def test_the_command_prints_draws_and_saves(tmp_path, monkeypatch, capsys, n, measure, key):
    monkeypatch.chdir(tmp_path)
    spingem.save(spingem.solve(spingem.lattice("square", 5, n=n, seed=1), seed=1), "state.npz")
    command = ["measure", "state.npz", "--measure", measure, "--seed", "1"]
    assert main([*command, "--plot", "picture.svg", "--out", "arrays.npz"]) == 0
    assert key in capsys.readouterr().out and (tmp_path / "picture.svg").stat().st_size > 1000
    assert main([*command, "--json"]) == 0
    facts = json.loads(capsys.readouterr().out)
    with np.load("arrays.npz") as arrays:
        shared = set(arrays) & set(facts)
        assert key in facts and shared
        assert all(np.array_equal(arrays[name], facts[name]) for name in shared)


def test_the_command_gives_numbers_and_keeps_its_input(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    result = spingem.solve(spingem.lattice("cubic", 3, phases="random", seed=1), seed=1)
    spingem.save(result, "state.npz")
    assert main(["measure", "state.npz", "--json"]) == 0
    vortices = np.abs(analysis.vortices(result.model, result.spins)).sum()
    assert json.loads(capsys.readouterr().out)["vortices"] == vortices > 0
    for wrong in (["normal_modes", "--out", "state.npz"], ["walls"], ["low_states:count=0"]):
        assert main(["measure", "state.npz", "--measure", *wrong]) == 2
    assert spingem.load("state.npz").energy == result.energy
