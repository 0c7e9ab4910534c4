"""The progress bar of a search."""

import math
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from spingem.errors import InputError
from spingem.search.result import Progress

Listener = Callable[[Progress], None]


@contextmanager
def listening(progress: bool | Listener | None) -> Iterator[Listener | None]:
    """The user's own callback; or, for True, a bar on stderr if that is a terminal."""
    if callable(progress):
        yield progress
    elif progress not in (None, False, True):
        raise InputError(f"progress must be True, False or a function, not {progress!r}")
    elif progress and sys.stderr.isatty():
        from rich import console
        from rich import progress as bars

        columns = ("{task.description}", bars.BarColumn(), bars.TimeElapsedColumn())
        with bars.Progress(*columns, console=console.Console(stderr=True), transient=True) as bar:
            task = bar.add_task("run 1", total=1)
            yield lambda now: bar.update(
                task, completed=0.99 * now.fraction, description=_line(now)
            )
    else:
        yield None


def _line(now: Progress) -> str:
    lowest = f", lowest energy {now.energy:.6f}" if math.isfinite(now.energy) else ""
    return f"run {now.runs + 1}{lowest}, hits {now.hits}"
