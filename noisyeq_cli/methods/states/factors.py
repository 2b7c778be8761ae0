"""This simulation keeps a factor A of ρ = A·A†. That keeps all digits, and grows costly with many sites."""

import functools
import math
from collections.abc import Iterator

import numpy as np

from noisyeq_cli.base import costs
from noisyeq_cli.base.matrices import Array, Operator, apply, identity
from noisyeq_cli.lowering.process import Process
from noisyeq_cli.methods.states.state import Part, Simulation, State, bit_labels, compressed
from noisyeq_cli.miter.fusion import Site, Step
from noisyeq_cli.miter.ring import Ring, lives, open_ring
from noisyeq_cli.solver.context import Context
from noisyeq_cli.solver.method import KNOWN_COST_FACTOR, Finding

# These limit the wires in use at one time, with the references, and the entries of a factor.
_MOST_WIRES, _MOST_ENTRIES = 22, 1 << 24
# Beyond this rank, each decomposition of a factor takes seconds.
_MOST_RANK = 1024
# A column that is this small is what rounding leaves of none.
_NEGLIGIBLE = 1e-14
_STEP_SECONDS = 3e-5
# The simulation runs to the end if that is sure to take at most the first number of allowances. Otherwise it
# spends the second, and hopes for negligible columns.
_SURE, _GAMBLE = 2, 0.25


class FactorSimulation(Simulation):
    """This simulation applies each gate and each Kraus operator to a factor of the state.

    A wire is part of the factor from its first step to its last.

    Then it joins the columns, which are compressed.
    """

    def __init__(self, process: Process, context: Context) -> None:
        super().__init__(process, context)
        self._factor: Array = np.ones(1, dtype=complex)  # an axis for each wire, and a last one for the rank
        self._wires: list[int] = []  # the reference of input k is wire ~k
        self._angle = 0.0
        self._next_seconds = 0.0
        self._work = self._run()

    def applies(self) -> bool:
        inputs = len(self._process.inputs)
        return inputs + max(inputs, len(self._process.outputs)) <= _MOST_WIRES

    def step(self, allowance: float) -> Finding:
        if costs.NETWORK_GATE * self._process.size > KNOWN_COST_FACTOR * allowance:
            return Finding()
        is_sure = self._most_seconds - self.spent <= _SURE * allowance
        until = math.inf if is_sure else self.spent + _GAMBLE * allowance
        while self.spent + self._next_seconds <= until:
            self.spent += self._next_seconds
            seconds = next(self._work, None)
            if seconds is None:
                self.state = self._final_state()
            if seconds is None or math.isinf(seconds) or self._context.would_overrun(seconds):
                return Finding(exhausted=True)
            self._next_seconds = seconds
        return Finding()

    @functools.cached_property
    def _ring(self) -> Ring:
        return open_ring(self._process, self._budget)

    @functools.cached_property
    def _most_seconds(self) -> float:
        """Returns the work of the whole simulation if no column turns out to be negligible."""
        wires, rank, seconds = 2 * len(self._process.inputs), 1, 0.0
        for born, step, gone in lives(self._ring.steps, self._ring):
            wires += len(born)
            rank *= _operator_count(step)
            if math.isinf(seconds := seconds + _seconds(wires, rank, compresses=rank > 1 << wires)):
                break
            wires, rank = wires - len(gone), min(rank, 1 << wires) << len(gone)
            seconds += _seconds(wires, rank, compresses=True) if gone else 0
            rank = min(rank, 1 << wires)
        return seconds

    def _run(self) -> Iterator[float]:
        """Runs the simulation, and yields the cost of each operation before it does it."""
        for number, wire in enumerate(self._process.inputs):
            self._add_wires([wire, ~number], identity(2) / math.sqrt(2))
        for born, step, gone in lives(self._ring.steps, self._ring):
            wires, rank = len(self._wires) + len(born), self._factor.shape[-1] * _operator_count(step)
            yield _seconds(wires, rank, compresses=rank > 1 << wires)
            self._budget.check(64 * rank << wires)
            for wire in born:
                self._add_wires([wire], np.array([1, 0]))
            if step:
                self._apply(step)
            if gone:
                yield _seconds(wires - len(gone), self._factor.shape[-1] << len(gone), compresses=True)
                self._discard(gone)

    def _add_wires(self, wires: list[int], state: Array) -> None:
        self._factor, self._wires = np.multiply.outer(state, self._factor), wires + self._wires

    def _apply(self, step: Step) -> None:
        axes = [self._wires.index(wire) for wire in step.qubits]
        if isinstance(step, Operator):
            switched_on = [slice(None)] * self._factor.ndim
            for axis, value in zip(axes, step.controls, strict=False):
                switched_on[axis] = slice(value, value + 1)
            part = self._factor[tuple(switched_on)]
            part[...] = apply(step.matrix, axes[len(step.controls) :], part)
        else:
            terms = [apply(operator, axes, self._factor) for operator in step.channel.orthogonal_kraus]
            self._keep(compressed(np.concatenate(terms, axis=-1).reshape(1, 1 << len(self._wires), -1)))

    def _discard(self, wires: list[int]) -> None:
        moved = np.moveaxis(self._factor, [self._wires.index(wire) for wire in wires], range(-len(wires), 0))
        self._wires = [wire for wire in self._wires if wire not in wires]
        basis, sizes, _ = np.linalg.svd(moved.reshape(1 << len(self._wires), -1), full_matrices=False)
        is_kept = sizes > _NEGLIGIBLE
        self._angle += float(np.linalg.norm(sizes[~is_kept]))
        self._keep(basis[:, is_kept] * sizes[is_kept])

    def _keep(self, columns: Array) -> None:
        self._factor = columns.reshape((2,) * len(self._wires) + (-1,))

    def _final_state(self) -> State:
        outputs = len(self._process.outputs)
        labels = [outputs + ~wire if wire < 0 else self._ring.closure[wire] for wire in self._wires]
        part = Part.of_vector(self._factor / np.linalg.norm(self._factor), labels, bit_labels(self._process))
        return State([part], self._angle + self._ring.angle + self._ring.site_angle())


def _operator_count(step: Step | None) -> int:
    return len(step.channel.orthogonal_kraus) if isinstance(step, Site) else 1


def _seconds(wires: int, rank: int, *, compresses: bool) -> float:
    """Returns the cost of one operation on a factor, or infinity if the factor is too large."""
    side = 1 << min(wires, _MOST_WIRES + 1)
    if wires > _MOST_WIRES or side * rank > _MOST_ENTRIES or min(side, rank) > _MOST_RANK:
        return math.inf
    compression = costs.CHOI_COMPRESSION * min(side, rank) if compresses else 0.0
    return _STEP_SECONDS + side * rank * (costs.CHOI_ENTRY + compression)
