"""Pick a method, repeat its runs, and stop."""

import logging
import math
import secrets
import time
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from spingem import _core
from spingem.errors import InputError
from spingem.methods import method_named
from spingem.methods.base import Method, Outcome, Run, Search
from spingem.model.hamiltonian import Model, unit_spins
from spingem.model.relax import Relaxer
from spingem.search.progress import Listener, listening
from spingem.search.result import Progress, Result
from spingem.search.runner import POLISH_GRACE, Runner
from spingem.search.tally import Finish, Tally
from spingem.support import validate
from spingem.support.limits import require_memory, usable_cores


def solve(
    model: Model,
    method: str | Method = "auto",
    *,
    seed: int | None = None,
    threads: int | None = None,
    runs: int | None = None,
    time_limit: float | None = None,
    target: float | None = None,
    start: ArrayLike | None = None,
    progress: bool | Listener | None = False,
    agree: int | None = None,
) -> Result:
    """Search for the ground state of `model`.

    Independent runs repeat until `agree` of them have ended at the lowest energy, or one is proved
    optimal. Ctrl-C returns the best state so far, with `result.stopped == "interrupt"`.

    Args:
        method: A name, which means its defaults, or an object such as `GEM(population=64)`.
        seed: One seed gives one result for any number of threads, unless time runs out. Without
            one, a seed is drawn and recorded in the result.
        threads: By default, every core that this process may use.
        runs: Make exactly this many runs.
        time_limit: Seconds after which the best state so far is returned.
        target: Search until the energy is at most this.
        start: (sites, n) spins to begin from. The result is never above them.
        progress: True for a bar on a terminal, or a function that takes a `Progress`.
        agree: The hits that end the search; 3 by default, and up to 5 for large samples.
    """
    began = time.perf_counter()
    if not isinstance(model, Model):
        raise InputError(f"solve takes a Model, not {type(model).__name__}; see spingem.read")
    seed = secrets.randbits(32) if seed is None else validate.whole_number("seed", seed)
    threads = usable_cores() if threads is None else validate.whole_number("threads", threads, 1)
    runs = None if runs is None else validate.whole_number("runs", runs, 1)
    target = None if target is None else validate.number("target", target)
    agree = None if agree is None else validate.whole_number("agree", agree, 1)
    if agree is not None and (runs is not None or target is not None):
        raise InputError("agree cannot be set with runs or target, which replace that rule")
    if time_limit is not None and time_limit != math.inf:
        validate.number("time_limit", time_limit, 0)
    require_memory(32 * model.sites * model.n, f"a state of {model.sites:,} spins")
    start = None if start is None else unit_spins(model, start, "start")
    _core.instruction_set()  # a wrong SPINGEM_ISA is reported here, and not from a thread

    chosen = method_named(method).chosen_for(model)
    agree = agree or chosen.agreement(model)
    if start is not None and chosen.only_descends and runs is None and target is None:
        runs = 1
    relaxer = Relaxer(model)
    search = chosen.prepare(model, relaxer) if model.couplings.any() else _free_spins(model)
    side_by_side = min(threads // chosen.threads_per_run(model, threads), runs or threads)
    runner = Runner(
        model, relaxer, search, seed, start, chosen.only_descends, target, threads // side_by_side
    )
    deadline = math.inf if time_limit is None else began + time_limit
    patience = max(chosen.most_runs(), 2 * agree + 4) if target is None else math.inf
    repeats = _Repeats(runner, Tally(model), runs, agree, patience, side_by_side, began, deadline)
    with listening(progress) as listener:
        stopped = repeats.until_stopped(listener)

    tally = repeats.tally
    if tally.best is None:
        raise KeyboardInterrupt  # it came before the first run began
    spins, energy, hits = tally.best.spins, tally.energy, tally.hits
    if start is not None and not tally.exact and model.energy(start) < energy - model.resolution:
        spins = runner.polished(start)
        energy, hits = model.energy(spins), 0
    if stopped == "interrupt":
        logging.getLogger("spingem").warning("Interrupted: returning the best state so far.")
    return Result(
        model=model,
        spins=spins,
        energy=energy,
        exact=tally.exact,
        runs=tally.runs,
        hits=hits,
        method=chosen,
        seed=seed,
        seconds=time.perf_counter() - began,
        stopped=stopped,
        energies=tuple(tally.energies),
        bound=energy if tally.exact else tally.bound if tally.bound > -math.inf else None,
        statistics=tuple(tally.statistics),
    )


def _free_spins(model: Model) -> Search:
    """Without couplings, each spin follows its field. No method is needed."""
    directions = np.zeros((model.sites, model.n)) if model.fields is None else model.fields.copy()
    directions[~directions.any(axis=1), 0] = 1
    return lambda run: Outcome(unit_spins(model, directions), exact=True)


@dataclass
class _Repeats:
    """The loop over runs. They work on threads, so that this one is free to hear Ctrl-C."""

    runner: Runner
    tally: Tally
    runs: int | None
    agree: int
    patience: float
    side_by_side: int
    began: float
    deadline: float
    launched: int = 0
    pending: list[tuple[Run, Future[Finish]]] = field(default_factory=list)  # by index

    def until_stopped(self, listener: Listener | None) -> str:
        self.runner.polish_flag.raise_in(self.deadline - time.perf_counter() + POLISH_GRACE)
        with ThreadPoolExecutor(self.side_by_side, "spingem") as pool:
            try:
                while True:
                    self._launch(pool)
                    working = [future for _, future in self.pending if not future.done()]
                    if self.pending and not self.pending[0][1].done():
                        wait(working, timeout=0.1, return_when=FIRST_COMPLETED)
                    reason = self._count_finished()
                    if listener:
                        listener(self._progress())
                    if reason:
                        return reason
                    if time.perf_counter() >= self.deadline:
                        self._cut_short()
                        return self._reason() or "time_limit"
            except KeyboardInterrupt:
                self._cut_short()
                return "interrupt"
            finally:
                for run, _ in self.pending:
                    run.flag.raise_in(0)

    def _launch(self, pool: ThreadPoolExecutor) -> None:
        if self.pending and self.pending[0][1].done():
            return  # count it first: it may end the search
        working = sum(not future.done() for _, future in self.pending)
        while working < self.side_by_side and self.launched < self._most_runs():
            run = self.runner.new_run(self.launched)
            run.flag.raise_in(self.deadline - time.perf_counter())
            self.pending.append((run, pool.submit(self.runner.finish, run)))
            self.launched += 1
            working += 1

    def _count_finished(self) -> str | None:
        while self.pending and self.pending[0][1].done():
            finish = self.pending[0][1].result()
            if finish.cut_short:
                self._cut_short()
                return "time_limit"
            del self.pending[0]
            if self.tally.add(finish):
                self.runner.improve(self.tally, self.deadline - time.perf_counter())
            if reason := self._reason():
                return reason
        return None

    def _cut_short(self) -> None:
        self.runner.polish_flag.raise_in(POLISH_GRACE)
        for run, _ in self.pending:
            run.flag.raise_in(0)
        while self.pending:
            finish = self.pending[0][1].result()
            del self.pending[0]
            self.tally.add(finish)

    def _most_runs(self) -> float:
        return self.patience if self.runs is None else self.runs

    def _reason(self) -> str | None:
        """Why the runs counted so far are enough, if they are."""
        tally = self.tally
        if self.runner.reaches_target(tally.energy):
            return "target"
        if tally.best is None or tally.best.cut_short:
            return None
        if self.runs is not None:
            return "runs" if tally.runs >= self.runs else None
        if tally.exact:
            return "exact"
        if self.runner.target is None and tally.hits >= self.agree:
            return "agreed"
        return "max_runs" if tally.runs >= self._most_runs() else None

    def _progress(self) -> Progress:
        energy = min([self.tally.energy, *(run.lowest for run, _ in self.pending)])
        fraction = self.pending[0][0].fraction if self.pending else 0.0
        seconds = time.perf_counter() - self.began
        return Progress(seconds, self.tally.runs, self.tally.hits, energy, fraction)
