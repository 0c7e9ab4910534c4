"""Ctrl-C and SIGTERM, heard without losing work.

Python's own handler raises KeyboardInterrupt between any two statements, so a second signal can
land in the code that saves what the first one stopped. Here a signal raises at most once, and only
where there is nothing to lose.
"""

import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TypeVar

T = TypeVar("T")


class Interrupts:
    """A signal handler. It raises KeyboardInterrupt once, or after `hold` only takes note."""

    def __init__(self) -> None:
        self.heard = False
        self._held = False

    def __call__(self, number: int, frame: object) -> None:
        first, self.heard = not self.heard, True
        if first and not self._held:
            raise KeyboardInterrupt

    def hold(self) -> None:
        """From now on there is work to lose, and the caller watches `heard`."""
        self._held = True

    def unless_heard(self, work: Callable[[], T]) -> T | None:
        """Do work that can be dropped at any statement. None if a signal came before its end."""
        try:
            try:
                self._held = False
                return None if self.heard else work()
            finally:
                self._held = True
        except KeyboardInterrupt:
            self.heard = True
            return None


@contextmanager
def hearing(*, command: bool = False) -> Iterator[Interrupts]:
    """Handle Ctrl-C, unless the program has a handler of its own.

    A `command` is the whole program. It takes SIGTERM as Ctrl-C too, and once it has heard either,
    it ignores both for good, so that a late one cannot change its exit status.

    A block within another shares its handler, so a `hold` lasts until the outermost one ends.
    Python gives signals to the main thread alone, and on any other nothing is ever heard.
    """
    if threading.current_thread() is not threading.main_thread():
        yield Interrupts()
        return
    before = {number: signal.getsignal(number) for number in (signal.SIGINT, signal.SIGTERM)}
    for handler in before.values():
        if isinstance(handler, Interrupts):
            yield handler
            return
    ours = {
        number: handler
        for number, handler in before.items()
        if handler is signal.default_int_handler or (command and number == signal.SIGTERM)
    }
    interrupts = Interrupts()
    try:
        for number in ours:
            signal.signal(number, interrupts)
        yield interrupts
    finally:
        for number, handler in ours.items():
            ending = command and interrupts.heard
            signal.signal(number, signal.SIG_IGN if ending else handler or signal.SIG_DFL)
