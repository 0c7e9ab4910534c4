"""What a method must provide, and what `solve` hands to each of its runs."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, ClassVar, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from spingem import _core
from spingem.errors import UnsupportedError
from spingem.methods.stopping import Evidence, StoppingRule, Verdict
from spingem.model.hamiltonian import Model
from spingem.model.relax import Relaxer, random_spins
from spingem.support.arrays import Floats

Rivals = NDArray[Any]  # low states that one run has seen, in a form of the method's own


class Snapshot(NamedTuple):
    """A run part-way: the method's own arrays, and the state of the `Run` at that moment."""

    arrays: dict[str, NDArray[Any]]
    generator: Mapping[str, Any]
    lowest: float
    fraction: float
    best: Floats | None = None  # for a search that is stopped before the run has resumed


@dataclass
class Run:
    """One independent run's random numbers and its line to the caller."""

    index: int
    rng: np.random.Generator  # the only source of randomness, so that a seed fixes the result
    start: Floats | None = None
    seed: int = 0  # of the whole search, for set-up that all its runs share
    threads: int = 1  # the result must not depend on it
    flag: _core.StopFlag = field(default_factory=_core.StopFlag)  # for long native calls
    # Set if there is a target. It polishes a state that is near it, and says whether that meets it.
    judge: Callable[[Floats, float], tuple[Floats, float, bool]] | None = None
    winner: Floats | None = None  # the state that met the target
    lowest: float = math.inf  # the lowest energy offered
    best: Floats | None = None  # the state that had it; kept only for a checkpoint
    fraction: float = 0.0  # of the run's work that is done
    saved: Snapshot | None = None  # where a checkpoint left this run
    # Set if the search has a checkpoint. It calls the function it is given when a save is due.
    saver: Callable[[Callable[[], Snapshot]], None] | None = None
    failures_guess: int = 0  # what `failures` gives
    read_failures: bool = False  # if not, a wrong guess does the run no harm

    @property
    def failures(self) -> int:
        """How many earlier runs ended above the best state, or missed the target.

        A method can work harder as this grows. It stays 0 while all runs agree. The earlier runs
        are those that `search/failures.py` lets this one know of, whatever the number of threads.
        """
        self.read_failures = True
        return self.failures_guess

    @property
    def stopped(self) -> bool:
        """True once the run should return its best state so far."""
        return self.flag.raised()

    def offer(self, spins: Floats, energy: float) -> None:
        """Show a new best state. If it meets the target, the run is stopped."""
        if energy >= self.lowest:  # such as a minimum that was polished before, and still slides
            return
        if self.judge and self.winner is None:
            spins, polished, met = self.judge(spins, energy)
            energy = min(energy, polished)
            if met:
                self.winner = spins
                self.flag.raise_in(0)
        self.lowest = energy
        if self.saver:
            self.best = np.array(spins)

    def advance(self, fraction: float) -> None:
        """Tell the progress bar what share of the run's time is spent."""
        self.fraction = fraction

    def checkpoint(self, state: Callable[[], Mapping[str, ArrayLike]]) -> None:
        """Mark a point from which the run could go on, such as the end of a generation.

        `state` gives, as named arrays or numbers, all that the rest of the run depends on beside
        `rng`. It is called only when a save is due, and must change nothing and draw nothing.
        A stopped run is not saved, since its last step may have been cut short.
        """

        def snapshot() -> Snapshot:
            arrays = {name: np.array(value) for name, value in state().items()}
            generator = self.rng.bit_generator.state
            return Snapshot(arrays, generator, self.lowest, self.fraction, self.best)

        if self.saver and not self.stopped:
            self.saver(snapshot)

    def resume(self) -> dict[str, NDArray[Any]] | None:
        """The arrays that `checkpoint` saved before the search was killed; None for a new run.

        This call sets `rng` to its state at that save. What the run draws before the call is what
        it drew at its first start, so set-up need not be saved. Only the first call gives arrays.
        """
        saved, self.saved = self.saved, None
        if saved is None:
            return None
        self.rng.bit_generator.state = saved.generator
        self.lowest, self.fraction, self.best = saved.lowest, saved.fraction, saved.best
        return {name: array.copy() for name, array in saved.arrays.items()}

    def random_states(self, model: Model, count: int) -> Floats:
        """(count, sites, n) spins. Large ones take a while, so a stopped run gets as few as one."""
        states = np.empty((count, model.sites, model.n))
        for k in range(count):
            states[k] = random_spins(self.rng, model.sites, model.n)
            if self.stopped:
                return states[: k + 1]
        return states


@dataclass
class Outcome:
    """Where a run ended. `solve` polishes the spins and computes their energy."""

    spins: Floats
    exact: bool = False
    bound: float = -math.inf  # proved: no state is below it
    statistics: Mapping[str, float] = field(default_factory=dict)
    rivals: Rivals | None = None  # for `JoiningSearch.challenge`


Search = Callable[[Run], Outcome]


class JoiningSearch(ABC):
    """A search that can also put one state together from the ends of several runs."""

    @abstractmethod
    def __call__(self, run: Run) -> Outcome: ...

    @abstractmethod
    def join(self, states: Sequence[Floats], run: Run) -> Floats:
        """The first of `states`, improved with parts of the others."""

    def challenge(self, best: Floats, rivals: Sequence[Rivals], run: Run) -> Floats:
        """A long, last try to get below `best`. It is made only if the runs have left rivals."""
        return best


@dataclass(frozen=True)
class Method:
    """A search method: a name, and its parameters as fields."""

    name: ClassVar[str]
    # A local method only descends. Given a start, it makes one run from there; any other method
    # gives the start to its first run alone, so that the rest stay independent.
    only_descends: ClassVar[bool] = False
    # Raise this when the arrays given to `Run.checkpoint` change their meaning. An older checkpoint
    # then keeps its finished runs, and the others begin again.
    snapshot_version: ClassVar[int] = 1

    def prepare(self, model: Model, relaxer: Relaxer) -> Search:
        """Set up for `model`, or raise UnsupportedError. Threads call the result at once."""
        raise UnsupportedError(f"method {self.name} makes no runs of its own")

    def chosen_for(self, model: Model) -> "Method":
        """The method that makes the runs: this one, unless it only chooses among others."""
        return self

    def stopping_rule(self, model: Model, agree: int | None) -> StoppingRule:
        """`agree` is the number of hits that the user asked for, if any."""
        return StoppingRule(agree or 3)

    def verdict(self, model: Model, evidence: Evidence) -> Verdict:
        """What it is worth that the stopping rule was met, by two runs or more."""
        return Verdict(False, ", but runs of one method can share a blind spot.")

    def threads_per_run(self, model: Model, threads: int) -> int:
        """How many of `threads` one run should get. The rest make other runs beside it."""
        return 1
