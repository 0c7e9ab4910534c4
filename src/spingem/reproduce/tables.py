"""The findings as Markdown tables, with the paper's figure beside each of ours."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from spingem.analysis.quality.counts import failure_probability
from spingem.analysis.quality.distribution import mean_minimum_effort
from spingem.analysis.quality.estimate import UNDETERMINED, Estimate, mean_of
from spingem.analysis.quality.indicators import INDICATORS
from spingem.reproduce import published
from spingem.reproduce.data import RESOLUTION, counts_of, effort_in
from spingem.reproduce.findings import Findings, average_law, energy_decay, failure_of, samples_in
from spingem.reproduce.plan import AGREE, REFERENCE, Search

Row = Sequence[object]


def tables(found: Findings) -> dict[str, str]:
    """By title. The first row of each is its head."""
    parts = {
        "The paper's figures and ours": _headline(found),
        "One sample (Figs. 3 and 5)": _one_sample(found),
        "Energy and failure against effort (Figs. 6, 7 and 12)": _efforts(found),
        "Average failure law against crossovers (Fig. 12)": _laws(found),
        "Mean effort for 95% success (Fig. 10)": _sizes(found),
        "Correlation with the failure probability (Table I)": _table_one(found),
        "The default search": _default(found),
        "The reference search": _references(found),
    }
    return {title: _markdown(*rows) for title, rows in parts.items()}


def _markdown(head: Row, *rows: Row) -> str:
    lines = [head, ["---"] * len(head), *rows]
    return "\n".join(f"| {' | '.join(map(str, line))} |" for line in lines)


def _compared(
    name: str,
    theirs: Estimate,
    ours: Estimate,
    samples: object,
    their_samples: object = published.SAMPLES,
) -> Row:
    apart = abs(theirs.value - ours.value) / math.hypot(theirs.error, ours.error)
    known = math.isfinite(ours.error)
    return name, theirs, their_samples, ours, samples, f"{apart:.1f}" if known else ""


def _share(count: int, total: int) -> Estimate:
    return failure_probability(count, total) if total else UNDETERMINED


def _headline(found: Findings) -> Iterator[Row]:
    size, samples = found.scale.size, samples_in(found.gem)
    yield "Quantity", "Paper", "Samples", "Ours", "Samples", "Errors apart"
    energies = found.data.ground_energies(size, len(found.references))
    yield _compared(
        f"Mean energy, {size}×{size}", published.MEAN_ENERGY, mean_of(energies), len(energies)
    )
    for name, theirs, ladder in (
        ("annealing", published.ANNEALING_EXPONENT, found.annealing),
        ("GEM", published.GEM_EXPONENT, found.gem),
    ):
        exponent = decay.exponent if (decay := energy_decay(ladder)) else UNDETERMINED
        yield _compared(f"ζ, {name}", theirs, exponent, samples_in(ladder))
    ours, paper = found.extreme_value, published.EXTREME_VALUE
    yield _compared("ξ", paper.xi, ours.xi, samples)
    yield _compared("μ", paper.mu, ours.mu, samples)
    yield _compared("σ", paper.sigma, ours.sigma, samples)

    counts = [row.samples for row in found.gem_by_size.values()] or [0]
    span = " to ".join(map(str, sorted({min(counts), max(counts)})))
    each = f"{span} a size", f"{published.GROWTH_SAMPLES} a size"
    growth, law = found.growth, published.GROWTH
    yield _compared("A_T", law.amplitude, growth.amplitude if growth else UNDETERMINED, *each)
    yield _compared("L_0", law.length, growth.length if growth else UNDETERMINED, *each)
    both = min(samples, samples_in(found.odgem))
    rho = published.CROSSOVER_CORRELATION, found.crossover_correlation
    yield _compared("ρ(p_f of GEM, crossovers of ODGEM)", *rho, both)

    runs = np.array([len(record.energies) for record in found.repeated], np.float64)
    for made, name, settled in (
        (AGREE, "Share settled in three runs", published.SETTLED_IN_THREE),
        (AGREE + 1, "Share settled by a fourth", published.SETTLED_IN_FOUR),
    ):
        share = _share(int((runs == made).sum()), len(runs))
        yield _compared(name, _share(settled, published.SAMPLES), share, len(runs))
    yield (
        "Mean runs until three agree",
        published.MEAN_RUNS,
        published.SAMPLES,
        mean_of(runs),
        len(runs),
        "",
    )
    missed = int(found.data.missed(Search("repeated", found.scale.repeated), size).sum())
    yield "Share missed even so", "not given", "", _share(missed, len(runs)), len(runs), ""


def _one_sample(found: Findings) -> Iterator[Row]:
    yield (
        "Search",
        "Runs",
        "CPU seconds a run",
        "Mean energy above the ground state",
        "Runs that found it",
    )
    for planned in found.scale.one_sample:
        search, runs = found.one_sample(planned.kind)
        if runs:
            excess = np.array([run.energy for run in runs])
            seconds = np.mean([run.seconds for run in runs])
            yield search, len(runs), f"{seconds:.3g}", mean_of(excess), (excess <= RESOLUTION).sum()


def _efforts(found: Findings) -> Iterator[Row]:
    yield (
        *("Search", "Samples × runs", "CPU seconds", "Crossovers"),
        *("Energy above the ground state", "Failure probability", "Mean T_min from these runs"),
    )
    for kind, ladder in (
        ("gem", found.gem),
        ("odgem", found.odgem),
        ("annealing", found.annealing),
    ):
        for effort, runs in ladder.items():
            genetic = kind != "annealing"
            yield (
                Search(kind, effort),
                "{} × {}".format(*runs.excess.shape),
                f"{effort_in('seconds', effort, runs):.3g}",
                f"{effort_in('crossovers', effort, runs):.0f}" if genetic else "",
                mean_of(runs.excess.mean(axis=1)),
                failure_of(runs),
                mean_minimum_effort(*counts_of({effort: runs})) if runs.excess.shape[1] > 2 else "",
            )


def _laws(found: Findings) -> Iterator[Row]:
    yield "Method", "Samples", "A_p", "Crossovers for 95% of runs to succeed"
    for name, ladder in (("GEM", found.gem), ("ODGEM", found.odgem)):
        if law := average_law(ladder, "crossovers"):
            yield name, samples_in(ladder), law.amplitude, law.effort_for(0.95)


def _sizes(found: Findings) -> Iterator[Row]:
    yield "Method", "L", "Samples", "Effort", "The paper's fit", "CPU seconds"
    for size, row in found.gem_by_size.items():
        yield "gem", size, row.samples, row.effort, f"{published.GROWTH(size):.0f}", row.seconds
    for size, row in found.default_by_size.items():
        yield "default", size, row.samples, row.effort, "", row.seconds


def _table_one(found: Findings) -> Iterator[Row]:
    gem, odgem = (f"{samples_in(ladder)} samples" for ladder in (found.gem, found.odgem))
    yield "Indicator", "GEM, paper", f"GEM, ours ({gem})", "ODGEM, paper", f"ODGEM, ours ({odgem})"
    for name, theirs in published.TABLE.items():
        ours = [found.indicator_correlation(ladder, name) for ladder in (found.gem, found.odgem)]
        yield INDICATORS[name], theirs[0], ours[0], theirs[1], ours[1]


def _default(found: Findings) -> Iterator[Row]:
    yield "L", "Samples", "Missed", "Miss rate, 95% interval", "Mean runs", "Mean CPU seconds"
    for size in found.scale.default_sizes:
        records, missed = found.default_searches(size)
        if records:
            rate = _share(missed, len(records))
            runs = np.mean([len(record.energies) for record in records])
            seconds = np.mean([record.seconds for record in records])
            interval = f"{100 * rate.low:.2g} to {100 * rate.high:.2g}%"
            yield size, len(records), missed, interval, f"{runs:.1f}", f"{seconds:.3g}"


def _references(found: Findings) -> Iterator[Row]:
    yield "L", "Samples", "Beaten by another search", "Mean CPU seconds"
    for size in sorted({size for size, _ in found.data.lowest}):
        if records := found.data.whole_searches(REFERENCE, size):
            beaten = int(found.data.missed(REFERENCE, size).sum())
            yield size, len(records), beaten, f"{np.mean([r.seconds for r in records]):.3g}"
