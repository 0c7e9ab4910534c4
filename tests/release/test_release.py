"""Programs and files that worked with an earlier release still work.

A failure here means that a change breaks users: change the code, and not `released/`.
"""

import pickle
import shutil
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from promises import STORED, TOPICS, quick_methods, released, sample_for

import spingem
from spingem import campaign

REQUIRES = " requires only:"


def broken(before, now):
    """The promises of `before` that `now` does not keep. To require less is to keep one."""
    required = dict(line.split(REQUIRES) for line in now if REQUIRES in line)

    def relaxed(line):
        title, found, names = line.partition(REQUIRES)
        return found and title in required and set(required[title].split()) <= set(names.split())

    return sorted(line for line in before - now if not relaxed(line))


@pytest.mark.parametrize("topic", TOPICS)
def test_every_promise_is_kept(topic):
    assert released(topic)
    lost = broken(released(topic), set(TOPICS[topic]()))
    assert not lost, "no longer true:\n" + "\n".join(lost)


@pytest.mark.parametrize(
    ("changed", "keeps"),
    [
        (lambda a, b=1, c=2, *, d=3: 0, True),
        (lambda a=0, b=1: 0, True),
        (lambda a: 0, False),
        (lambda a, b=2: 0, False),
        (lambda a, c=2, b=1: 0, False),
        (lambda a, *, b=1: 0, False),
        (lambda a, b=1, *, c: 0, False),
    ],
)
def test_additions_pass_and_changes_fail(changed, keeps, monkeypatch):
    monkeypatch.setattr(spingem, "solve", lambda a, b=1: 0)
    before = set(TOPICS["names"]())
    monkeypatch.setattr(spingem, "solve", changed)
    assert (not broken(before, set(TOPICS["names"]()))) == keeps


@pytest.mark.parametrize("name", quick_methods())
def test_models_methods_and_results_pickle(name):
    result = spingem.solve(sample_for(name), quick_methods()[name], runs=1, seed=1)
    copy = pickle.loads(pickle.dumps(result))
    assert copy.method == result.method
    again = spingem.solve(copy.model, copy.method, runs=1, seed=copy.seed)
    assert np.array_equal(again.spins, copy.spins)


@pytest.mark.parametrize("release", sorted(STORED.iterdir()), ids=lambda path: path.name)
def test_stored_campaigns_resume_and_extend(release, tmp_path):
    home = shutil.copytree(release, tmp_path / "copy")
    before = list(campaign.Campaign(home / "campaign-lattice").rows(4))
    with ThreadPoolExecutor(1) as executor:
        extended = campaign.run(home / "campaign-lattice", sizes=4, samples=5, executor=executor)
        assert campaign.run(home / "campaign-files", executor=executor).status().total.solved == 2
    *kept, added = extended.rows(4)
    assert kept == before
    assert added["status"] == "solved"
    assert added.keys() >= before[0].keys()
    assert extended.solve(4, 0).energy == pytest.approx(before[0]["energy"])
