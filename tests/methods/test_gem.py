"""GEM and ODGEM: their operators, their bookkeeping, and the states that they find."""

import math
import pickle
from collections import Counter

import numpy as np
import pytest
from helpers import disguised
from scipy.optimize import minimize

import spingem
from spingem import GEM, ODGEM
from spingem.methods.base import Run
from spingem.methods.genetic.breeding import exchange_domains, mutate
from spingem.methods.genetic.ring import Brood, Member, Ring
from spingem.model.relax import Relaxer, random_spins

BOTH = pytest.mark.parametrize("kind", [GEM, ODGEM])


def test_the_defaults_are_the_papers():
    assert GEM() == GEM(64, crossovers=8, mutation=0.025, matchings=15, sweeps=100, cutoff=0.3)
    assert (GEM().crossover, ODGEM().distance) == ("triadic", 0.128)
    assert pickle.loads(pickle.dumps(ODGEM(32))) == ODGEM(population=32)


def test_domains_are_swapped_copied_or_left_whole_in_equal_shares():
    parents = np.array([np.zeros((8000, 2)), np.ones((8000, 2))])
    children = exchange_domains(parents, np.arange(8000) // 2, np.random.default_rng(0))
    by_domain = children.reshape(2, 4000, 4)
    assert (by_domain == by_domain[:, :, :1]).all()
    fates = Counter(zip(*by_domain[:, :, 0].tolist(), strict=True))
    assert list(fates.values()) == pytest.approx([1000] * 4, abs=100)


def test_mutation_redraws_its_share_of_the_spins():
    spins = np.tile([1.0, 0, 0], (2, 20_000, 1))
    mutate(spins, 0.025, np.random.default_rng(0))
    assert (spins[..., 0] != 1).mean(axis=1) == pytest.approx([0.025, 0.025], abs=0.004)
    assert np.linalg.norm(spins, axis=-1) == pytest.approx(1)


class Scripted:
    """A breeder whose offspring are given."""

    def __init__(self, model, children):
        self.model, self.relaxer, self.children = model, Relaxer(model), children
        self.triples = []

    def domains(self, parents, mask):
        self.triples.append((*parents, mask))
        return np.arange(self.model.sites) // 4

    def offspring(self, parents, domains, run):
        return np.array([self.children(couple) for couple in parents])

    def optimised(self, states, run):
        return states


def scripted_ring(children, size=6):
    model = spingem.lattice("square", 10, seed=1)
    breeder = Scripted(model, children)
    return model, breeder, Ring(breeder, size, Run(0, np.random.default_rng(0)))


def test_a_child_replaces_only_the_parent_that_it_resembles():
    # Both children are the second parent, slightly relaxed and then reflected.
    def children(parents):
        nudged = parents[1] + 0.1 * Relaxer(model).quench(parents[1:], 1, 1.0)[0][0]
        return np.array([nudged / np.linalg.norm(nudged, axis=1, keepdims=True) * [1, -1]] * 2)

    model, _, ring = scripted_ring(children)
    before = list(ring.members)
    [(_, beta)] = ring.cross_neighbours(most=1).couples
    assert [k for k in range(6) if ring.members[k] is not before[k]] == [beta]
    statistics = ring.outcome().statistics
    assert (statistics["replacements"], statistics["domain_size"]) == (1, 4)


def test_mates_are_neighbours_on_a_ring_and_the_mask_is_any_other_member():
    _, breeder, ring = scripted_ring(lambda parents: parents, size=5)
    place = {member.spins.tobytes(): k for k, member in enumerate(ring.members)}
    for _ in range(200):
        couples = ring.cross_neighbours(most=8).couples
        assert len(set(np.ravel(couples))) == 2 * len(couples)
    seen = {tuple(place[state.tobytes()] for state in triple) for triple in breeder.triples}
    assert seen == {(a, (a + 1) % 5, (a + k) % 5) for a in range(5) for k in (2, 3, 4)}


def test_halving_keeps_the_lower_of_each_pair():
    _, _, ring = scripted_ring(None, size=7)
    before = [member.energy for member in ring.members]
    ring.halve()
    halved = [min(before[0:2]), min(before[2:4]), min(before[4:6]), before[6]]
    assert [member.energy for member in ring.members] == halved


@pytest.mark.parametrize(("survivors", "spent"), [(4, [(7, 0), (2, 3)]), (7, [(7, 0)])])
def test_the_higher_mate_leaves_if_the_mates_or_their_children_are_twins(survivors, spent):
    _, _, ring = scripted_ring(None, size=8)
    ring.members[7] = Member(ring.members[0].spins[:, ::-1], ring.members[0].energy - 1)
    children = random_spins(np.random.default_rng(1), 3, 2, 100, 2)
    children[1:, 1] = -children[1:, 0]
    children[1, 1, 0] += 0.01  # still twins
    children[2, 1, 0] *= -1  # one whole spin apart
    before = [member.energy for member in ring.members]
    ring.drop_twins(Brood([(7, 0), (2, 3), (4, 5)], children), 0.128, survivors)
    gone = [max(before[alpha], before[beta]) for alpha, beta in spent]
    assert [member.energy for member in ring.members] == [e for e in before if e not in gone]


@pytest.mark.parametrize(("population", "crossovers"), [(64, 960), (8, 64), (11, 136), (5, 40)])
def test_the_number_of_crossovers(population, crossovers):
    model = spingem.lattice("square", 3, seed=1)
    result = spingem.solve(model, GEM(population, matchings=1, sweeps=1), runs=1, seed=1)
    assert result.statistics[0]["crossovers"] == crossovers


def lowest_of_scipys_restarts(model, restarts=60):
    matrix = np.zeros((model.sites, model.sites))
    np.add.at(matrix, tuple(model.bonds.T), model.couplings)
    matrix += matrix.T

    def energy_and_gradient(point):
        vectors = point.reshape(-1, model.n)
        lengths = np.linalg.norm(vectors, axis=1, keepdims=True)
        spins = vectors / lengths
        field = matrix @ spins
        along = (field * spins).sum(axis=1, keepdims=True)
        return -along.sum() / 2, ((along * spins - field) / lengths).ravel()

    starts = random_spins(np.random.default_rng(0), restarts, model.sites, model.n)
    options = {"jac": True, "method": "L-BFGS-B", "tol": 1e-12}
    return min(minimize(energy_and_gradient, start.ravel(), **options).fun for start in starts)


@pytest.mark.parametrize(
    ("lattice", "n", "boundary"),
    [("square", 2, "cylinder"), ("square", 2, "torus"), ("triangular", 3, "open")],
)
@pytest.mark.lengthy
def test_small_glasses_end_where_exhaustive_restarts_do(lattice, n, boundary):
    model = spingem.lattice(lattice, 6, n=n, boundary=boundary, couplings="gaussian", seed=2)
    lowest = lowest_of_scipys_restarts(model)
    for method in (GEM(16), GEM(16, crossover="diadic"), ODGEM(16)):
        result = spingem.solve(model, method, runs=1, seed=1)
        assert result.energy == pytest.approx(lowest, abs=1e-6)


@BOTH
@pytest.mark.lengthy
def test_a_glass_with_many_minima_is_solved_in_disguise_too(kind):
    model = spingem.lattice("square", 12, seed=3)
    plain, hidden = (
        spingem.solve(sample, kind(20), runs=2, seed=1).energy
        for sample in (model, disguised(model))
    )
    assert hidden == pytest.approx(plain, abs=1e-7)
    assert plain < spingem.solve(model, "quench", runs=20, seed=1).energy - 0.01


@BOTH
def test_degenerate_states_do_not_keep_a_run_going(kind):
    triangles = 3 * np.arange(30)[:, None, None] + [(0, 1), (1, 2), (2, 0)]
    model = spingem.Model(triangles.reshape(-1, 2), -1, n=1)  # 6^30 ground states
    result = spingem.solve(model, kind(16, crossovers=5, mutation=0.5), runs=1, seed=1)
    assert result.energy == -30
    assert result.statistics[0]["crossovers"] == 5 * (16 + 8)


def test_odgem_spends_less_on_a_ferromagnet_and_the_indicators_say_why():
    ferromagnet, glass = (
        spingem.solve(spingem.lattice("square", 12, couplings=j, seed=3), ODGEM(16), runs=1, seed=1)
        for j in (1, "bimodal")
    )
    easy, hard = ferromagnet.statistics[0], glass.statistics[0]
    assert ferromagnet.energy == pytest.approx(-len(ferromagnet.model.bonds))
    assert easy["crossovers"] < hard["crossovers"]
    assert easy["replacements"] < hard["replacements"]
    assert abs(hard["plain_overlap"]) < hard["optimised_overlap"] < 1
    assert hard["optimised_overlap"] < easy["optimised_overlap"]
    assert 1 < hard["domain_size"] < easy["domain_size"] <= 144


@BOTH
def test_one_seed_gives_one_state_on_any_number_of_threads(kind):
    model = spingem.lattice("square", 8, seed=1)
    one, two = (spingem.solve(model, kind(8), runs=3, seed=5, threads=t) for t in (1, 2))
    assert np.array_equal(one.spins, two.spins)
    assert one.statistics == two.statistics


@BOTH
def test_a_target_or_a_time_limit_ends_a_run_early(kind):
    model = spingem.lattice("square", 12, seed=1).replace(offset=1000)
    reached = spingem.solve(model, kind(1000), target=1000 - 1.4 * 144, seed=1, threads=1)
    assert reached.stopped == "target"
    assert reached.statistics[0]["crossovers"] < 5
    for seconds in (0, 0.05):
        assert spingem.solve(model, kind(10**5), time_limit=seconds).stopped == "time_limit"


def test_a_stopped_run_draws_one_state_and_not_a_population():
    model = spingem.lattice("square", 8, seed=1)
    for method in (GEM(), spingem.Annealing()):
        run = Run(0, np.random.default_rng(0))
        run.flag.raise_in(0)
        spins = method.prepare(model, Relaxer(model))(run).spins
        np.testing.assert_allclose(np.linalg.norm(spins, axis=1), np.ones(model.sites))
        drawn = np.random.default_rng(0).random(10_000).tolist().index(run.rng.random())
        assert drawn < 2 * model.sites * model.n


def test_a_start_joins_the_population():
    model = spingem.lattice("square", 12, seed=1)
    start = spingem.solve(model, GEM(8), runs=1, seed=1)
    feeble = GEM(5, crossovers=1, matchings=0, sweeps=0)
    assert spingem.solve(model, feeble, runs=1, seed=1).energies[0] > start.energy + 0.01
    helped = spingem.solve(model, feeble, runs=1, seed=1, start=start.spins)
    assert helped.energies[0] == pytest.approx(start.energy)


@pytest.mark.parametrize("name", ["gem", "odgem"])
@pytest.mark.parametrize(
    "model", [spingem.lattice("cubic", 3, seed=1), spingem.lattice("square", 3, fields=0.5, seed=1)]
)
def test_an_unsupported_model_is_pointed_to_a_method_that_works(name, model):
    with pytest.raises(spingem.UnsupportedError, match=f"method {name} needs .*lifted"):
        spingem.solve(model, name)


@BOTH
def test_a_population_that_cannot_fit_is_refused_with_its_size(kind):
    with pytest.raises(spingem.LimitError, match=r"population of 1,000,000,000,000 .* GB"):
        spingem.solve(spingem.lattice("square", 16, seed=1), kind(10**12))


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("population", 4),
        ("population", 8.0),
        ("crossovers", 0),
        ("mutation", 1.5),
        ("matchings", -1),
        ("sweeps", 2**31),
        ("crossover", "uniform"),
        ("cutoff", math.nan),
        ("overrelaxation", 2),
        ("distance", 0),
    ],
)
def test_bad_parameters_are_named(name, value):
    with pytest.raises(spingem.InputError, match=name):
        ODGEM(**{name: value})
