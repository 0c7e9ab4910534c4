"""Local worker processes.

`ProcessPoolExecutor` would not do. One worker's death breaks its whole pool, without saying which
task was the cause; its workers outlive a killed parent; and they import the user's script again,
which then needs a `__main__` guard.
"""

import os
import pickle
import queue
import signal
import subprocess
import sys
import threading
from collections.abc import Callable
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from contextlib import suppress
from typing import IO, Any, cast

_THREAD_LIMITS = (
    "OMP_NUM_THREADS",
    "OPENBLAS_NUM_THREADS",
    "MKL_NUM_THREADS",
    "VECLIB_MAXIMUM_THREADS",
)
_READY = b"ready\n"


class WorkerDied(Exception):
    """The process that had this task ended without an answer."""


class LocalWorkers(Executor):
    """Each thread here feeds one process, and starts another if that one dies."""

    def __init__(self, workers: int) -> None:
        self._threads = ThreadPoolExecutor(workers, "spingem-campaign")
        self._processes: dict[int, subprocess.Popen[bytes]] = {}  # by thread
        self._starting = threading.Lock()
        self._closed = False

    def submit(self, function: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Future[Any]:
        return self._threads.submit(self._call, pickle.dumps((function, args, kwargs)))

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = False) -> None:
        """Stop at once. Tasks under way are lost."""
        with self._starting:
            self._closed = True
            for process in self._processes.values():
                process.kill()
        self._threads.shutdown(cancel_futures=True)
        for process in self._processes.values():
            _reap(process)

    def _call(self, task: bytes) -> Any:
        process = self._process()
        try:
            _pipe(process.stdin).write(task)
            _pipe(process.stdin).flush()
            return pickle.load(_pipe(process.stdout))
        except (OSError, EOFError, pickle.UnpicklingError):
            raise WorkerDied(_reap(process)) from None

    def _process(self) -> subprocess.Popen[bytes]:
        with self._starting:
            if self._closed:
                raise WorkerDied("the campaign was stopped")
            process = self._processes.get(threading.get_ident())
            if process is not None and process.returncode is None:
                return process
            environment = os.environ | dict.fromkeys(_THREAD_LIMITS, "1")
            environment["PYTHONPATH"] = os.pathsep.join(map(str, sys.path))
            process = self._processes[threading.get_ident()] = subprocess.Popen(
                [sys.executable, "-P", "-c", f"from {__name__} import serve; serve()"],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                env=environment,
                process_group=0,  # Ctrl-C is for the coordinator alone
            )
        if not any(line.endswith(_READY) for line in _pipe(process.stdout)):
            # A broken installation must stop the campaign, and not fail its samples one by one.
            fate = _reap(process)
            killed = process.returncode in (-signal.SIGKILL, -signal.SIGTERM)
            raise WorkerDied(fate) if killed else OSError(f"a worker could not start: {fate}")
        return process


def _pipe(pipe: IO[bytes] | None) -> IO[bytes]:
    return cast(IO[bytes], pipe)  # both were asked for


def _reap(process: subprocess.Popen[bytes]) -> str:
    """Wait for the process's end, and say what it was."""
    for pipe in (process.stdin, process.stdout):
        with suppress(OSError):
            _pipe(pipe).close()
    if (status := process.wait()) >= 0:
        return f"the worker exited with status {status}"
    hint = " (out of memory?)" if status == -signal.SIGKILL else ""
    return f"the worker was ended by signal {-status}, {signal.strsignal(-status)}{hint}"


def serve() -> None:
    """A worker's life: pickled calls come on stdin, and their results go to stdout."""
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # so that a stray print cannot garble an answer
    tasks: queue.SimpleQueue[Any] = queue.SimpleQueue()

    def listen() -> None:
        # The pipe closes when the coordinator dies, and the worker must not search on without it.
        calls = os.fdopen(os.dup(0), "rb")
        try:
            while True:
                tasks.put(pickle.load(calls))
        except EOFError:
            os._exit(0)
        except Exception as error:
            print(f"a worker could not read its task: {error!r}", file=sys.stderr, flush=True)
            os._exit(1)

    threading.Thread(target=listen, daemon=True).start()
    with suppress(BrokenPipeError):
        answers.write(_READY)
        while True:
            answers.flush()
            function, args, kwargs = tasks.get()
            answers.write(pickle.dumps(function(*args, **kwargs)))
    os._exit(0)
