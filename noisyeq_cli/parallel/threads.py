"""This executor runs the parts of one check in threads.

The kernels release the GIL, and all keep to one memory budget.
"""

import itertools
from collections.abc import Callable, Generator, Iterable

from noisyeq_cli.base.budget import Budget
from noisyeq_cli.parallel.executor import R, T, WorkerLost


class ThreadExecutor:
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
