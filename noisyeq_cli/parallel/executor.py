"""An executor runs many calls at once. This module has its interface, and the executor for threads."""

import itertools
from collections.abc import Callable, Generator, Iterable
from contextlib import closing
from dataclasses import dataclass
from typing import Protocol, TypeVar

from noisyeq_cli.base.budget import Budget, OutOfBudget

T = TypeVar("T")
R = TypeVar("R")


@dataclass(frozen=True)
class WorkerLost:
    """This stands in for the result of a call whose worker died."""

    reason: str


class Executor(Protocol):
    # This many calls run at once within this process's memory.
    local_workers: int

    def run(
        self, function: Callable[[T, Budget], R], items: Iterable[T], budget: Budget
    ) -> Generator[tuple[int, R | WorkerLost], None, None]:
        """Yields each item's position and result as it finishes, and takes items only as needed."""

    def close(self) -> None: ...


def in_order(
    executor: Executor, function: Callable[[T, Budget], R], items: Iterable[T], budget: Budget
) -> Generator[R, None, None]:
    """Yields the results in the order of the items, so that sums and stopping points do not depend on
    timing.
    """
    early: dict[int, R] = {}
    wanted = 0
    with closing(executor.run(function, items, budget)) as results:
        for position, result in results:
            if isinstance(result, WorkerLost):
                raise OutOfBudget("lost workers")
            early[position] = result
            while wanted in early:
                yield early.pop(wanted)
                wanted += 1


class ThreadExecutor:
    """This runs the parts of one check in threads, which share its budget. The kernels release the GIL."""

    def __init__(self, workers: int) -> None:
        self.local_workers = workers

    def run(
        self, function: Callable[[T, Budget], R], items: Iterable[T], budget: Budget
    ) -> Generator[tuple[int, R | WorkerLost], None, None]:
        if self.local_workers == 1:
            yield from enumerate(function(item, budget) for item in items)
            return
        from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait

        from threadpoolctl import threadpool_limits

        numbered, running, shared = enumerate(items), dict[Future[R], int](), budget.fork()
        with threadpool_limits(1), ThreadPoolExecutor(self.local_workers) as pool:
            try:
                while True:
                    for position, item in itertools.islice(numbered, self.local_workers - len(running)):
                        running[pool.submit(function, item, shared)] = position
                    if not running:
                        return
                    for future in wait(running, return_when=FIRST_COMPLETED).done:
                        yield running.pop(future), future.result()
            finally:
                shared.cancel()

    def close(self) -> None:
        """Does nothing, since the threads live only while `run` does."""
