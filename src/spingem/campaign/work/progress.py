"""Showing the progress of a running campaign."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, cast

from spingem.campaign.store.status import CampaignStatus
from spingem.search import progress as search_progress

Listener = Callable[[CampaignStatus], None]


@contextmanager
def listening(progress: bool | Listener | None) -> Iterator[Listener | None]:
    """The user's own callback; or, for True, a bar on a terminal and a line a minute in a log."""
    if progress is not True:
        with search_progress.listening(cast(Any, progress)) as listener:
            yield cast(Listener | None, listener)
    elif sys.stderr.isatty():
        from rich.console import Console
        from rich.progress import BarColumn, Progress, TimeElapsedColumn

        columns = (BarColumn(), TimeElapsedColumn(), "{task.description}")
        with Progress(*columns, console=Console(stderr=True), transient=True) as bar:
            task = bar.add_task("", total=None)
            yield lambda now: bar.update(
                task, total=now.total.planned, completed=now.total.finished, description=now.summary
            )
    else:
        yield _log_lines()


def _log_lines() -> Listener:
    due = time.monotonic() + 60

    def log(now: CampaignStatus) -> None:
        nonlocal due
        if time.monotonic() >= due:
            due = time.monotonic() + 60
            print(now.summary, file=sys.stderr, flush=True)

    return log
