"""This module runs calls on a Dask cluster.

Everything that a call needs travels with it, so no file system is shared.
"""

import contextlib
import functools
import itertools
import logging
import threading
import time
import uuid
import warnings
from collections.abc import Callable, Generator, Iterable
from typing import Any

from noisyeq_cli.base.budget import Budget
from noisyeq_cli.base.errors import InputError, missing_extra, shorten
from noisyeq_cli.parallel.executor import R, T, WorkerLost

_CONNECT_SECONDS = 3
_WAIT_FOR_WORKERS_SECONDS = 30
_POLL_SECONDS = 0.25


def _installed_version() -> str:
    from importlib.metadata import version

    return version("noisyeq")


def _while_wanted(function: Callable[[T, Budget], R], item: T, budget: Budget, key: str) -> R:
    """Runs a call on a worker, and cancels its budget once the task is no longer wanted.

    Dask cannot stop a task that has begun: it only marks it as cancelled.
    """
    from distributed import get_worker

    task, finished = get_worker().state.tasks[key], threading.Event()

    def watch() -> None:
        while not finished.wait(_POLL_SECONDS):
            if task.state == "cancelled":
                budget.cancel()

    threading.Thread(target=watch, daemon=True).start()
    try:
        return function(item, budget)
    finally:
        finished.set()


class ClusterExecutor:
    local_workers = 1

    def __init__(self, address: str) -> None:
        try:
            import distributed
        except ImportError:
            raise missing_extra("--scheduler", "Dask", "cluster") from None
        self._dask, self._address = distributed, address
        logging.getLogger("distributed").setLevel(logging.CRITICAL)
        warnings.filterwarnings("ignore", message="Sending large graph")
        try:
            self._client = distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError, TypeError, RuntimeError) as error:
            fix = "start one with 'dask scheduler', and give its address, like tcp://127.0.0.1:8786"
            raise InputError(
                f"cannot reach the Dask scheduler at {address}: {shorten(str(error))}", fix=fix
            ) from None
        try:
            versions = set(self._client.run(_installed_version).values())
        except Exception:
            versions = {None}
        if versions - {_installed_version()}:
            self.close()
            raise InputError(
                f"the workers of {address} need noisyeq {_installed_version()} installed, and some lack it"
            )

    def run(
        self, function: Callable[[T, Budget], R], items: Iterable[T], budget: Budget
    ) -> Generator[tuple[int, R | WorkerLost], None, None]:
        numbered, running = enumerate(items), dict[Any, int]()
        last_seen, news = time.monotonic(), threading.Event()
        try:
            while True:
                budget.check()
                threads = self._threads()
                last_seen = time.monotonic() if threads else last_seen
                if time.monotonic() - last_seen > _WAIT_FOR_WORKERS_SECONDS:
                    fix = f"start some with 'dask worker {self._address}'"
                    raise InputError(f"the Dask scheduler at {self._address} has no workers", fix=fix)
                for position, item in itertools.islice(numbered, max(0, 2 * max(1, threads) - len(running))):
                    key = f"noisyeq-{uuid.uuid4().hex}"
                    future = self._client.submit(
                        functools.partial(_while_wanted, function, key=key), item, budget, key=key
                    )
                    future.add_done_callback(lambda _: news.set())
                    running[future] = position
                if not running:
                    return
                news.wait(_POLL_SECONDS)
                news.clear()
                for future in [future for future in running if future.done()]:
                    with contextlib.suppress(TimeoutError):  # its worker died, and Dask is computing it again
                        result = self._result(future)
                        yield running.pop(future), result
        finally:
            for future in running:
                future.release()

    def _threads(self) -> int:
        try:
            if self._client.status == "running":
                return int(sum(self._client.nthreads().values()))
        except (OSError, AttributeError):
            pass
        raise self._lost_scheduler()

    def _result(self, future: Any) -> Any:
        try:
            return future.result(timeout=1)
        except self._dask.KilledWorker:
            return WorkerLost("it killed each worker that tried it")
        except self._dask.client.CancelledError:
            raise self._lost_scheduler() from None

    def _lost_scheduler(self) -> InputError:
        return InputError(f"the connection to the Dask scheduler at {self._address} was lost")

    def close(self) -> None:
        with contextlib.suppress(OSError):
            self._client.close(timeout=2)
