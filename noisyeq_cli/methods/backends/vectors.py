"""This module runs gates on a state vector, with the kernel's tiles shared among threads."""

from collections.abc import Callable, Iterable
from functools import partial
from typing import TypeVar

from noisyeq_cli.base.budget import Budget
from noisyeq_cli.base.matrices import Array, Operator
from noisyeq_cli.kernels import _native
from noisyeq_cli.parallel.executor import ThreadExecutor, in_order

R = TypeVar("R")

LEAST_BITS = _native.TILE_BITS
# A thread takes 4 MB at a time.
CHUNK_BITS = 18
AMPLITUDE_BYTES = 16


def spread(
    function: Callable[[int, Budget], R], items: range, threads: ThreadExecutor, budget: Budget
) -> Iterable[R]:
    if len(items) == 1:
        return [function(items[0], budget)]
    return in_order(threads, function, items, budget)


class VectorCircuit:
    """This applies gates to a state of at least LEAST_BITS qubits.

    Qubit k is bit k of an amplitude's position.
    """

    def __init__(self, gates: Iterable[Operator], bits: int, threads: ThreadExecutor, budget: Budget) -> None:
        self._simulator = _native.Simulator([gate.packed() for gate in gates], bits, budget.check)
        self._threads, self._budget = threads, budget

    def apply(self, state: Array, activity: str) -> None:
        simulator, tiles = self._simulator, 1 << (CHUNK_BITS - _native.TILE_BITS)

        def run(stage: int, first: int, budget: Budget) -> None:
            budget.check()
            simulator.run(stage, first, min(first + tiles, simulator.tile_count()), state, budget.check)

        firsts = range(0, simulator.tile_count(), tiles)
        for stage in range(simulator.stage_count()):
            self._budget.report(activity, stage / simulator.stage_count())
            list(spread(partial(run, stage), firsts, self._threads, self._budget))
