"""This module runs the rows of a batch in local processes.

One that dies loses only the call that it was making.
"""

import contextlib
import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Callable, Generator, Iterable
from multiprocessing.connection import Connection, wait

from noisyeq_cli.base.budget import Budget
from noisyeq_cli.parallel.executor import R, T, WorkerLost

# Windows waits for at most 63 handles at once, and Python needs two of them.
_MOST_ON_WINDOWS = 61


def _serve(pipe: Connection) -> None:
    import numpy  # noqa: F401  (the limit below reaches only a BLAS that is loaded)
    from threadpoolctl import threadpool_limits

    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent decides what Ctrl-C means
    threading.Thread(target=_exit_with_parent, daemon=True).start()
    threadpool_limits(1)
    with contextlib.suppress(EOFError, OSError):
        while True:
            function, item, budget = pipe.recv()
            pipe.send(function(item, budget))


def _exit_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)


class _Worker:
    def __init__(self) -> None:
        context = multiprocessing.get_context("spawn")
        self.pipe, theirs = context.Pipe()
        self._process = context.Process(target=_serve, args=(theirs,), daemon=True)
        self._process.start()
        theirs.close()

    def is_alive(self) -> bool:
        return self._process.is_alive()

    def stop(self) -> int | None:
        self._process.kill()
        self._process.join()
        self.pipe.close()
        return self._process.exitcode


class ProcessExecutor:
    """This executor runs calls in processes. The function must not raise, since that would end its worker."""

    local_workers = 1

    def __init__(self, workers: int) -> None:
        self._count = min(workers, _MOST_ON_WINDOWS) if sys.platform == "win32" else workers
        self._idle: list[_Worker] = []
        self._busy: dict[object, tuple[_Worker, int]] = {}  # by pipe

    def run(
        self, function: Callable[[T, Budget], R], items: Iterable[T], budget: Budget
    ) -> Generator[tuple[int, R | WorkerLost], None, None]:
        numbered = enumerate(items)
        while True:
            while len(self._busy) < self._count and (entry := next(numbered, None)):
                worker = self._idle.pop() if self._idle else _Worker()
                if not worker.is_alive():
                    worker.stop()
                    worker = _Worker()
                self._busy[worker.pipe] = worker, entry[0]
                with contextlib.suppress(OSError):  # a dead worker shows itself below
                    worker.pipe.send((function, entry[1], budget))
            if not self._busy:
                return
            for pipe in wait([worker.pipe for worker, _ in self._busy.values()]):
                worker, position = self._busy.pop(pipe)
                try:
                    result = worker.pipe.recv()
                    self._idle.append(worker)
                except (EOFError, OSError):
                    code = worker.stop() or 0
                    result = WorkerLost(
                        f"its worker was killed by signal {-code}" if code < 0 else "its worker crashed"
                    )
                yield position, result

    def close(self) -> None:
        for worker in [*self._idle, *(worker for worker, _ in self._busy.values())]:
            worker.stop()
        self._idle, self._busy = [], {}
