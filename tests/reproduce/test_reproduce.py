"""`spingem reproduce`, at a scale small enough for a test."""

import json
import shutil
from collections import Counter
from pathlib import Path

import pytest

from spingem import InputError
from spingem.cli import main
from spingem.parallel.shards import Shard
from spingem.reproduce import ledger, plan
from spingem.reproduce.findings import Findings, samples_in
from spingem.reproduce.ledger import Record
from spingem.reproduce.plan import SCALES, Ensemble, Scale, Search, Task
from spingem.reproduce.run import run
from spingem.reproduce.tables import tables

FIXTURE = Path(__file__).parents[1] / "fixtures" / "reproduce-1"
TINY = Scale(
    gem=Ensemble(4, {5: 2, 6: 3, 7: 1}),
    odgem=Ensemble(4, {5: 2, 6: 1}),
    annealing=Ensemble(4, {1: 1, 4: 1, 16: 1}),
    closely={5: 2, 6: 1},
    focus=5,
    fit_from=5,
    gem_sizes={4: Ensemble(2, {5: 2})},
    default_sizes={6: Ensemble(2, {1: 1})},
    one_sample=plan._histograms(3, 1, 5, 10),
    repeated=6,
    size=6,
    large_size=6,
)


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    folder = tmp_path_factory.mktemp("reproduce")
    assert run(folder, TINY, workers=1) == 0
    return folder


def energies(folder):
    return {task: record.energies for task, record in ledger.read(folder, 1).items()}


def test_shards_and_a_torn_file_give_the_same_runs(finished, tmp_path):
    lines = (finished / "shard-1-of-1.jsonl").read_bytes().splitlines(keepends=True)
    del lines[len(list(TINY.tasks())) + 1 :]
    (tmp_path / "shard-1-of-2.jsonl").write_bytes(b"".join(lines[:-9]) + lines[-9][:20])
    for k in (1, 2):
        assert run(tmp_path, TINY, workers=1, shard=Shard(k, 2)) == 0
    assert energies(tmp_path).keys() == set(TINY.tasks())
    assert run(tmp_path, TINY, workers=1) == 0  # adds the runs of Fig. 7
    assert energies(tmp_path) == energies(finished)
    written = sum(len(path.read_text().splitlines()) - 1 for path in tmp_path.iterdir())
    assert written == len(list(TINY.tasks())) + 6


def test_every_prefix_gives_all_the_tables(finished):
    records = ledger.read(finished, 1)
    order = list(TINY.tasks())
    for done in (0, 1, 20, len(order) * 3 // 4, len(order)):
        found = Findings({task: records[task] for task in order[:done]}, TINY)
        assert len(tables(found)) == 8
    assert samples_in(found.gem) == samples_in(found.odgem) == samples_in(found.annealing) == 4


def test_experiments_advance_together():
    order = list(SCALES["docs"].tasks())
    whole = Counter((task.search, task.size) for task in order)
    half = Counter((task.search, task.size) for task in order[: len(order) // 2])
    assert all(0.3 < half[key] / total < 0.8 for key, total in whole.items() if total > 10)


def test_failure_is_judged_by_the_lowest_energy_of_any_search():
    records = {}
    for sample, (reference, runs) in enumerate([(-10, [-10, -9]), (-10, [-10, -11]), (-9, [-9])]):
        records[Task("reference", 6, sample, 0)] = Record([reference], 1, [{}])
        for repeat, energy in enumerate(runs):
            records[Task("gem 5", 6, sample, repeat)] = Record([energy], 1, [{}])
    data = Findings(records, TINY).data
    assert data.ladder("gem", 6, Ensemble(3, {5: 2}))[5].failed.tolist() == [[0, 1], [1, 0]]
    assert data.missed(Search("reference"), 6).tolist() == [0, 1, 0]


def test_a_state_joined_from_several_runs_counts_as_the_searchs_result():
    records = {
        Task("reference", 6, 0, 0): Record([-10], 1, [{}]),
        Task("default", 6, 0, 0): Record([-9, -8], 1, [{}, {}], joined=-10),
    }
    assert Findings(records, TINY).default_searches(6)[1] == 0


def test_only_the_first_three_repeated_runs_count_as_plain_ones():
    records = {
        Task("reference", 6, 0, 0): Record([-10], 1, [{}]),
        Task("repeated 6", 6, 0, 0): Record([-9, -10, -9, -10, -10], 5, [{}] * 5),
    }
    runs = Findings(records, TINY).data.of_sample(Search("gem", 6), 6, 0)
    assert [(run.energy, run.seconds) for run in runs] == [(-9, 1), (-10, 1), (-9, 1)]


def test_the_command_draws_nine_figures_from_a_folder_of_format_1(tmp_path, monkeypatch, capsys):
    pytest.importorskip("matplotlib")
    monkeypatch.setitem(SCALES, "smoke", TINY)
    folder = shutil.copytree(FIXTURE, tmp_path / "old")
    assert main(["reproduce", str(folder), "--time-limit", "0"]) == 0
    assert "left" not in capsys.readouterr().out
    drawn = sorted(path.name for path in folder.glob("*.png"))
    assert drawn == [f"fig{number:02}.png" for number in (3, *range(5, 13))]
    assert "| Parent replacements | 0.328(29) |" in (folder / "results.md").read_text()


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        ([{"format": 2, "seed": 1}], "newer spingem"),
        ([{"format": 1, "seed": 2}], "seed 2, not 1"),
        ([{"format": 1, "seed": 1}, {"search": "gem 8"}], "line 2, is damaged"),
    ],
)
def test_a_foreign_or_damaged_file_is_refused(tmp_path, lines, message):
    (tmp_path / "shard-1-of-1.jsonl").write_text("".join(json.dumps(x) + "\n" for x in lines))
    with pytest.raises(InputError, match=message):
        run(tmp_path, TINY)


def test_a_second_writer_is_refused(tmp_path):
    with ledger.appending(tmp_path, 1, Shard()), pytest.raises(InputError, match="another process"):
        run(tmp_path, TINY)
