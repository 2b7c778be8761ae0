"""A budget limits the time and the memory that one check may use."""

import contextlib
import math
import sys
import time
from collections.abc import Callable, Iterable, Iterator
from itertools import chain, count, islice
from typing import TypeVar

from noisyeq_cli.base.machine import resident_bytes

T = TypeVar("T")

# A progress callback gets the name of the stage, and the fraction of it that is done, if that is known.
Progress = Callable[[str, float | None], None]

_MEMORY_POLL_SECONDS = 0.01
_CALLS_BETWEEN_CHECKS = 1000


class OutOfBudget(Exception):
    """The time or the memory is used up. `args[0]` is "timeout" or "memory"."""


def cause_of(stop: Exception) -> str:
    """Returns "timeout" or "memory" for an OutOfBudget or a MemoryError, as `stopped_by` reports it."""
    return str(stop.args[0]) if isinstance(stop, OutOfBudget) else "memory"


class Budget:
    def __init__(
        self,
        seconds: float = math.inf,
        memory: float = math.inf,
        progress: Progress | None = None,
        parent: "Budget | None" = None,
    ) -> None:
        """Starts the clock. A budget with a parent ends no later than its parent does."""
        self.memory = memory
        self._parent = parent
        self._deadline = time.monotonic() + seconds
        self._next_memory_poll = 0.0
        self._progress, self._status = progress, ""

    def __reduce__(self) -> tuple[type["Budget"], tuple[float, float]]:
        """Pickles the time that is left, and not the deadline, since another machine has another clock."""
        return Budget, (self.seconds_left(), self.memory)

    def seconds_left(self) -> float:
        return min(
            self._deadline - time.monotonic(), self._parent.seconds_left() if self._parent else math.inf
        )

    def bytes_left(self) -> float:
        return self.memory - resident_bytes()

    def check(self, bytes_wanted: int = 0) -> None:
        """Raises OutOfBudget if time is up, or if the process cannot grow by `bytes_wanted`."""
        now = time.monotonic()
        if now > self._deadline or (self._parent and self._parent.seconds_left() < 0):
            raise OutOfBudget("timeout")
        if bytes_wanted or now > self._next_memory_poll:
            self._next_memory_poll = now + _MEMORY_POLL_SECONDS
            if bytes_wanted > self.bytes_left():
                raise OutOfBudget("memory")

    def fork(self) -> "Budget":
        """Returns a budget with the same limits, for work that may be cancelled on its own."""
        return Budget(memory=self.memory, parent=self)

    def cancel(self) -> None:
        """Makes other threads stop at their next check."""
        self._deadline = -math.inf

    def paced(self, items: Iterable[T], every: int = 1024) -> Iterator[T]:
        """Iterates over the items, and checks the budget after each `every` of them."""
        rest = iter(items)

        def chunks() -> Iterator[list[T]]:
            while chunk := list(islice(rest, every)):
                self.check()
                yield chunk

        return chain.from_iterable(chunks())

    @contextlib.contextmanager
    def interrupting(self) -> Iterator[None]:
        """Checks the budget at function calls, for a library's long work. That makes Python code slower."""
        if sys.getprofile() is not None:  # an outer block does it, or a profiler has the hook
            yield
            return
        calls = count()
        sys.setprofile(lambda *_: None if next(calls) % _CALLS_BETWEEN_CHECKS else self.check())
        try:
            yield
        finally:
            sys.setprofile(None)

    def report(self, stage: str, done: float | None = None) -> None:
        if self._progress:
            self._progress(f"{self._status}{stage}", done)

    def show(self, status: Callable[[], str]) -> None:
        """Puts a status in front of each report from now on. It is worked out only if reports are shown."""
        if self._progress:
            self._status = f"{status()}  "
            self.report("checking")
