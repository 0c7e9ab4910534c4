"""The loop over independent runs. They work on threads, and are counted in order of index.

A run depends only on the seed, its index and its failures, and the stopping rule sees runs in that
order. Runs that were started ahead and turn out not to be needed are dropped. So the number of
threads changes the time and never the result, and neither does a restart from a checkpoint.
"""

import dataclasses
import math
import time
from collections.abc import Callable
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from dataclasses import dataclass, field, replace
from functools import partial
from typing import NamedTuple

from spingem.methods.base import Run, Snapshot
from spingem.methods.stopping import StoppingRule
from spingem.search.checkpoint import Checkpoint, RunSaver
from spingem.search.checkpoint_file import SavedRun, Standing
from spingem.search.failures import Failures
from spingem.search.progress import Listener, Progress
from spingem.search.runner import POLISH_GRACE, Runner
from spingem.search.tally import Finish, Tally
from spingem.support.signals import Interrupts

_POLL_SECONDS = 0.1  # between looks at signals, the clock and the checkpoint


class Limits(NamedTuple):
    """When a search ends, beside a proof or the target."""

    runs: int | None  # exactly this many
    stopping: StoppingRule
    most_runs: float
    deadline: float  # by `time.perf_counter`


@dataclass
class _Attempt:
    """A run that has begun and is not yet counted."""

    run: Run
    future: Future[Finish]
    saver: RunSaver | None
    first_fraction: float  # above 0 if it came from a checkpoint
    began: float = field(default_factory=time.perf_counter)

    def saved(self, polishing_was_cut: bool) -> SavedRun | None:
        state: Snapshot | Finish | None = self.saver.latest if self.saver else None
        if self.future.done() and not self.future.exception():
            finish = self.future.result()
            if not finish.cut_short and not (polishing_was_cut and self.saver):
                state = finish
        failures = self.run.failures_guess if self.run.read_failures else None
        return None if state is None else SavedRun(state, failures)


class Repeats:
    """The caller's thread only watches and counts, so that it is free to hear a signal."""

    def __init__(
        self,
        runner: Runner,
        limits: Limits,
        side_by_side: int,
        began: float,
        interrupts: Interrupts,
        listener: Listener | None,
        checkpoint: Checkpoint | None,
    ) -> None:
        self.runner, self.tally = runner, Tally(runner.model, limits.stopping)
        self._limits, self._side_by_side, self._began = limits, side_by_side, began
        self._interrupts, self._listener, self._checkpoint = interrupts, listener, checkpoint
        self._failures = Failures(aimed=runner.target is not None)
        self._pool = ThreadPoolExecutor(side_by_side, "spingem")
        self._joiner = ThreadPoolExecutor(1, "spingem-join")
        self._pending: list[_Attempt] = []  # by index
        self._launched = 0
        self._restored: dict[int, SavedRun] = {}  # from the checkpoint, and not yet launched
        self._owes_join = False  # the last run in the tally is not fully counted
        self._joined: Finish | None = None  # from a join or a challenge that was cut short
        self._run_seconds: float | None = None  # the length of a run, as last estimated

    @property
    def seconds(self) -> float:
        return time.perf_counter() - self._began

    def resume(self, standing: Standing) -> None:
        self.tally = Tally(self.runner.model, self._limits.stopping, **standing.tally)
        self._began -= standing.seconds
        self._failures.history = standing.failures
        self._owes_join, self._restored = standing.owes_join, standing.under_way
        self._launched = self.tally.runs

    def until_stopped(self) -> str:
        """Make runs, and return why they ended."""
        self.runner.polish_flag.raise_in(self._seconds_allowed() + POLISH_GRACE)
        with self._pool, self._joiner:
            try:
                try:
                    reason = self._repeat()
                except KeyboardInterrupt:  # from a listener, or the program's own signal handler
                    self._interrupts.heard = True
                    return self._cut_short()  # unsaved: it may have come in the middle of a count
                if self._checkpoint:
                    standing = self._standing()
                    self._stop_runs()
                    self._checkpoint.close(standing._replace(under_way={}) if reason else standing)
                return reason or self._cut_short()
            finally:
                self._stop_runs()
                if self._checkpoint:
                    self._checkpoint.await_save()

    def _repeat(self) -> str | None:
        """Why the runs are enough, or None if a signal or the time limit came first."""
        reason = self._count_finished() if self.tally.runs else None
        while not reason:
            self._launch()
            if self._pending and not self._pending[0].future.done() and not self._must_stop():
                working = [each.future for each in self._pending if not each.future.done()]
                wait(working, timeout=_POLL_SECONDS, return_when=FIRST_COMPLETED)
            reason = self._count_finished()
            self._report()
            if self._must_stop():
                break
            if self._checkpoint and not reason:
                savers = [each.saver for each in self._pending if not each.future.done()]
                finished = self._launched - len(savers)
                self._checkpoint.save_if_due(self._standing, savers, finished)
        return reason

    def _launch(self) -> None:
        if self._pending and self._pending[0].future.done():
            return  # count it first: it may end the search
        working = sum(not each.future.done() for each in self._pending)
        while working < self._side_by_side and self._launched < self._limits.most_runs:
            saved = self._restored.pop(self._launched, None)
            self._pending.append(self._attempt(self._launched, saved))
            self._launched += 1
            working += 1

    def _attempt(self, index: int, saved: SavedRun | None = None) -> _Attempt:
        run = self.runner.new_run(index, self._failures.guess(index))
        if saved and saved.failures is not None:
            run.failures_guess, run.read_failures = saved.failures, True
        state = saved.state if saved else None
        if isinstance(state, Finish):
            future: Future[Finish] = Future()
            future.set_result(state)
            return _Attempt(run, future, None, 1.0)
        run.saved = state
        run.saver = saver = RunSaver(self._checkpoint, state) if self._checkpoint else None
        run.flag.raise_in(0 if self._interrupts.heard else self._seconds_allowed())
        future = self._pool.submit(self.runner.finish, run)
        return _Attempt(run, future, saver, state.fraction if state else 0.0)

    def _count_finished(self) -> str | None:
        while (not self._owes_join or self._improve()) and self._challenge():
            if reason := self._reason():
                return reason
            # A run is known to be over before its guess is judged, as it may read the guess late.
            over = bool(self._pending) and self._pending[0].future.done()
            if self._must_stop() or self._redo_wrong_guesses() or not over:
                break
            attempt = self._pending[0]
            if (finish := attempt.future.result()).cut_short:
                # Its clock is ahead of ours.
                self._limits = self._limits._replace(deadline=-math.inf)
                break
            del self._pending[0]
            if attempt.first_fraction == 0:
                self._run_seconds = time.perf_counter() - attempt.began
            self._owes_join = self._count(finish, self.runner.joins)
            if not self._owes_join:
                self._note_failures()
        return None

    def _count(self, finish: Finish, donates: bool = False) -> bool:
        """As `Tally.add`. Only a search that ends by agreement needs the rivals."""
        if self._limits.runs is None and self.runner.target is None:
            self.tally.keep_rivals(finish)
        return self.tally.add(finish, donates)

    def _redo_wrong_guesses(self) -> bool:
        redone = False
        for place, attempt in enumerate(self._pending):
            run = attempt.run
            if run.read_failures and self._failures.rule_out(run.index, run.failures_guess):
                run.flag.raise_in(0)
                attempt.future.cancel()
                self._pending[place], redone = self._attempt(run.index), True
        return redone

    def _improve(self) -> bool:
        """After a run that ended somewhere new: join it with the others, and try for a proof.

        False if that was cut short. The tally is then as it was, and fit for a checkpoint.
        """
        tally, runner = self.tally, self.runner
        joined = None
        if tally.best and (donors := runner.donors(tally)):
            joined = self._awaited(partial(runner.joined, tally.best, donors), threads=1)
        best, proved = joined or tally.best, None
        if best and not self._must_stop():
            proved = self._interrupts.unless_heard(partial(runner.proves, best))
        if best is None or proved is None:
            self._joined = joined
            return False
        if joined:
            self._adopt(joined)
        if proved:
            tally.best = replace(best, exact=True)
        self._owes_join = False
        self._note_failures()
        return True

    def _challenge(self) -> bool:
        """Once the rule is met: a last try for a lower state. As for `_improve`, False if cut."""
        tally, runner = self.tally, self.runner
        if not (tally.best and tally.rivals and self._reason_of_runs() == "agreed"):
            return True
        threads = self._side_by_side * runner.threads_per_run
        lower = self._awaited(partial(runner.challenged, tally.best, tally.rivals), threads)
        if self._must_stop():
            self._joined = lower
            return False
        if lower:
            self._adopt(lower)
        tally.rivals = []
        return True

    def _awaited(self, job: Callable[[Run], Finish | None], threads: int) -> Finish | None:
        """Work on the counted runs, while this thread watches the clock and the signals."""
        run = self.runner.joining_run(self.tally, threads)
        run.flag.raise_in(self._seconds_allowed())
        future = self._joiner.submit(job, run)
        try:
            while not wait([future], _POLL_SECONDS).done and not self._must_stop():
                self._report()
        finally:
            if not future.done():
                run.flag.raise_in(0)
                self._stop_runs()
        if run.stopped:  # its clock may be ahead of ours
            self._limits = self._limits._replace(deadline=-math.inf)
        return future.result()

    def _adopt(self, joined: Finish) -> None:
        self.tally.best, self.tally.hits = joined, 0  # no independent run has been here

    def _note_failures(self) -> None:
        self._failures.history.append(self.tally.failures)

    def _reason(self) -> str | None:
        """Why the runs counted so far are enough, if they are."""
        reason = self._reason_of_runs()
        return None if reason == "agreed" and self.tally.rivals else reason

    def _reason_of_runs(self) -> str | None:
        """The same, though their agreement may still await its challenge."""
        tally, limits = self.tally, self._limits
        if self.runner.reaches_target(tally.energy):
            return "target"
        if tally.best is None or tally.best.cut_short:
            return None
        if limits.runs is not None:
            return "runs" if tally.runs >= limits.runs else None
        if tally.exact:
            return "exact"
        if self.runner.target is not None:
            return None
        if tally.settled:
            return "agreed"
        return "max_runs" if tally.runs >= limits.most_runs or tally.hopeless else None

    def _seconds_allowed(self) -> float:
        return self._limits.deadline - time.perf_counter()

    def _must_stop(self) -> bool:
        return self._interrupts.heard or self._seconds_allowed() <= 0

    def _stop_runs(self) -> None:
        self.runner.polish_flag.raise_in(POLISH_GRACE)
        for attempt in self._pending:
            attempt.run.flag.raise_in(0)

    def _cut_short(self) -> str:
        """Count what the runs under way have reached, and say why the search ended."""
        self._stop_runs()
        if self._joined:
            self._adopt(self._joined)
        for attempt in self._pending:
            self._count(attempt.future.result())
        for saved in self._restored.values():
            if isinstance(saved.state, Finish):
                self._count(saved.state)
        return "interrupt" if self._interrupts.heard else self._reason() or "time_limit"

    def _standing(self) -> Standing:
        under_way = dict(self._restored)
        for attempt in self._pending:
            if saved := attempt.saved(self.runner.polish_flag.raised()):
                under_way[attempt.run.index] = saved
        names = [each.name for each in dataclasses.fields(self.tally)[2:]]
        tally = {name: getattr(self.tally, name) for name in names}
        return Standing(self.seconds, tally, self._failures.history, self._owes_join, under_way)

    def _report(self) -> None:
        if self._listener is None:
            return
        tally, limits = self.tally, self._limits
        energy = min([tally.energy, *(each.run.lowest for each in self._pending)])
        fraction = self._pending[0].run.fraction if self._pending else 0.0
        runs_left, seconds_left = None, self._seconds_allowed()
        if self.runner.target is None:
            lacking = max(1, limits.stopping.agree - tally.hits)
            wanted = limits.runs - tally.runs if limits.runs else lacking
            runs_left = 0 if self._reason() else int(min(wanted, limits.most_runs - tally.runs))
            seconds_left = min(seconds_left, self._seconds_for(runs_left))
        known = max(0.0, seconds_left) if seconds_left < math.inf else None
        self._listener(
            Progress(self.seconds, tally.runs, tally.hits, energy, fraction, runs_left, known)
        )

    def _seconds_for(self, runs: int) -> float:
        """The time that so many more runs will take, at the pace of the oldest one under way."""
        if self._pending and not (oldest := self._pending[0]).future.done():
            gained = oldest.run.fraction - oldest.first_fraction
            if gained > (0.1 if self._run_seconds else 0.01):  # a run's first steps mislead
                self._run_seconds = (time.perf_counter() - oldest.began) / gained
        if not runs or self._run_seconds is None:
            return math.inf if runs else 0.0
        done = sum(1 if each.future.done() else each.run.fraction for each in self._pending[:runs])
        threads = min(self._side_by_side, runs)
        return self._run_seconds * max(0.0, math.ceil(runs / threads) - done / threads)
