"""This module writes a delay wherever a qubit waits, like Qiskit's ASAP and ALAP schedulers.

See docs/devices.md.
"""

import itertools
import math
from collections import defaultdict
from collections.abc import Hashable, Iterator, Sequence, Set
from typing import NamedTuple

from noisyeq_cli.base.budget import Budget
from noisyeq_cli.base.errors import InputError
from noisyeq_cli.circuit.boxes import is_stretched
from noisyeq_cli.circuit.channel import Channel
from noisyeq_cli.circuit.instruction import (
    Barrier,
    Box,
    Conditional,
    Delay,
    Instruction,
    Operation,
    action_of,
    condition_of,
    new_instruction,
)
from noisyeq_cli.circuit.logic import Conjunction, Formula, Measure, Term, negation, terms_behind

# This is an instruction with its length in seconds.
Timed = tuple[Instruction[Operation], float]

# This method is Cirq's: operations run in moments, each of which lasts as long as its longest operation.
MOMENTS = "moments"

TOO_LONG = "the circuit takes too long to be scheduled"

# A gap below this part of the whole duration is rounding.
ROUNDING = 1e-12
# So is a gap of less than these seconds, which the tolerance of the linear program for stretches may leave.
SHORTEST_WAIT = 1e-15
# Gaps are rounded to this many decimals of a second, so that nearly equal ones share one channel.
DECIMALS = 17


class Watched(NamedTuple):
    """These are the qubits whose waits count before their first operation, and those whose waits count after
    their last.

    The others wait in |0⟩, which does not relax, or when they are no longer looked at.
    """

    from_start: Set[int]
    to_end: Set[int]


class ScheduleStep(NamedTuple):
    body: "Instruction[Operation] | _Branches | None"
    length: float
    busy: tuple[int, ...]  # the qubits that stop waiting for it
    # A step waits for the qubits, bits and terms of conditions in `needs`. Those in `gives` are ready at its
    # end.
    needs: Sequence[Hashable]
    gives: Sequence[Hashable]


class Schedule:
    def __init__(
        self, timed: Sequence[Timed], method: str, budget: Budget, moments: Sequence[int] = ()
    ) -> None:
        """Schedules some instructions. `moments` has the earliest moment of those on each line, if known."""
        self._method, self._budget = method, budget
        self._known_terms: set[Term] = set()
        self._lengths_of_boxes: dict[Box, float] = {}
        self._qubits = tuple({qubit for instruction, _ in timed for qubit in instruction.qubits})
        self._last_line = timed[-1][0].line if timed else 0
        self.steps = list(self._steps_of(timed))
        # Under ASAP, a step's offset is the least time before it begins, and under ALAP that after it ends.
        if method == MOMENTS:
            self._offsets = self._starts_of_moments(moments)
        elif method == "asap":
            self._offsets = self._earliest([(step.length, step.needs, step.gives) for step in self.steps])
        else:
            backwards = [(step.length, step.gives, step.needs) for step in reversed(self.steps)]
            self._offsets = self._earliest(backwards)[::-1]
        ends = (offset + step.length for offset, step in zip(self._offsets, self.steps, strict=True))
        self.duration = max(ends, default=0.0)
        if math.isinf(self.duration):
            raise InputError(TOO_LONG)
        self._refuse_overfull_boxes()

    def _refuse_overfull_boxes(self) -> None:
        if not self._lengths_of_boxes:
            return
        opened: dict[Box, float] = {}
        for step, offset in zip(self.steps, self._offsets, strict=True):
            if (edge := barrier_in(step.body)) and edge.box in self._lengths_of_boxes:
                assert edge.box and step.body
                length, needed = (
                    self._lengths_of_boxes[edge.box],
                    abs(offset - opened.setdefault(edge.box, offset)),
                )
                if needed > length + max(ROUNDING * self.duration, SHORTEST_WAIT):
                    cause = f"this box is to last {length:.6g} s, and what it holds takes {needed:.6g} s"
                    raise InputError(cause, line=step.body.line)

    def padded(self, watched: Watched, duration: float = 0) -> Iterator[Instruction[Operation]]:
        """Yields the instructions and the delays between them.

        A wait across a barrier is one delay: relaxation adds up.
        """
        duration = max(duration, self.duration)
        shortest, is_asap = max(ROUNDING * duration, SHORTEST_WAIT), self._method != "alap"
        idle_since = dict.fromkeys(watched.from_start, 0.0)
        for (body, length, busy, _, _), offset in zip(
            self._budget.paced(self.steps), self._offsets, strict=True
        ):
            if body is None:
                continue
            start = offset if is_asap else duration - offset - length
            for qubit in busy:
                if (gap := start - idle_since.get(qubit, start)) > shortest:
                    yield _wait(gap, qubit, body.line)
                idle_since[qubit] = start + length
            has_noise_alone = len(body.qubits) > len(busy) and not barrier_in(body)
            if has_noise_alone:  # which may take a qubit out of |0⟩
                idle_since |= {qubit: 0.0 for qubit in body.qubits if qubit not in idle_since}
            if isinstance(body, _Branches):
                yield from body.padded()
            else:
                yield body
        for qubit in sorted(watched.to_end):
            if (gap := duration - idle_since.get(qubit, duration)) > shortest:
                yield _wait(gap, qubit, self._last_line)

    def _earliest(self, steps: list[tuple[float, Sequence[Hashable], Sequence[Hashable]]]) -> list[float]:
        ready = defaultdict[Hashable, float](float)
        starts = []
        for length, needs, gives in self._budget.paced(steps):
            start = 0.0
            for key in needs:
                if ready[key] > start:
                    start = ready[key]
            for key in gives:
                if ready[key] < start + length:
                    ready[key] = start + length
            starts.append(start)
        return starts

    def _starts_of_moments(self, given: Sequence[int]) -> list[float]:
        """Puts each operation into the first moment in which it can run, and returns when that begins."""
        ready, lengths, moments = defaultdict[Hashable, int](int), defaultdict[int, float](float), []
        for body, length, busy, needs, gives in self._budget.paced(self.steps):
            earliest = given[body.line - 1] if body and 0 < body.line <= len(given) else 0
            moments.append(moment := max([earliest, *(ready[key] for key in needs)]))
            ready.update(dict.fromkeys(gives, moment + bool(busy)))
            lengths[moment] = max(lengths[moment], length)
        used = sorted(lengths)
        starts = dict(zip(used, itertools.accumulate((lengths[k] for k in used), initial=0.0), strict=False))
        return [starts[moment] for moment in moments]

    def _steps_of(self, timed: Sequence[Timed]) -> Iterator[ScheduleStep]:
        grouped = itertools.groupby(self._budget.paced(timed), lambda each: condition_of(each[0]))
        blocks = [(condition, list(block)) for condition, block in grouped][::-1]
        while blocks:
            condition, block = blocks.pop()
            if not isinstance(condition, Formula):
                for instruction, length in self._budget.paced(block):
                    if isinstance(instruction.operation, Barrier):
                        yield from self._barrier(instruction, instruction.operation, length)
                    else:
                        yield self._plain(instruction, length)
                continue
            has_else = bool(blocks) and blocks[-1][0] == negation(condition)
            yield from self._conjunctions_of(condition)
            yield self._branching(condition, block, blocks.pop()[1] if has_else else [])

    def _plain(self, instruction: Instruction[Operation], length: float) -> ScheduleStep:
        operation, qubits, _ = instruction
        if isinstance(operation, Channel):  # inline noise takes no time, and stays behind its gate
            return ScheduleStep(instruction, 0.0, (), (), ())
        if isinstance(operation, Measure):  # as in Qiskit, two of them do not write to a bit at once
            used = (*qubits, operation.target or operation)
            return ScheduleStep(instruction, length, qubits, used, (*used, operation))
        return ScheduleStep(instruction, length, qubits, qubits, qubits)

    def _barrier(
        self, instruction: Instruction[Operation], barrier: Barrier, length: float
    ) -> Iterator[ScheduleStep]:
        """Yields a barrier. If it opens a box of some duration, a step follows for which the box's end
        waits.
        """
        qubits, box = instruction.qubits or self._qubits, barrier.box
        is_timed = box is not None and box.duration is not None
        yield ScheduleStep(
            instruction, 0.0, (), (*qubits, box) if is_timed and barrier.role == "closes" else qubits, qubits
        )
        if box and is_timed and barrier.role == "opens":
            if not is_stretched(barrier):
                self._lengths_of_boxes[box] = length
            yield ScheduleStep(None, length, (), qubits, (box,))

    def _conjunctions_of(self, condition: Formula) -> Iterator[ScheduleStep]:
        """Yields each new conjunction in a condition as a step without length, so that no condition is
        followed back twice.
        """
        for term in terms_behind([condition], self._known_terms):
            self._known_terms.add(term)
            if isinstance(term, Conjunction):
                yield ScheduleStep(None, 0.0, (), tuple(term.left.terms | term.right.terms), (term,))

    def _branching(self, condition: Formula, taken: list[Timed], otherwise: list[Timed]) -> ScheduleStep:
        first, second = (
            Schedule(_without_conditions(block), self._method, self._budget) for block in (taken, otherwise)
        )
        inner = first.steps + second.steps
        busy = tuple(dict.fromkeys(qubit for step in inner for qubit in step.busy))
        length = max(first.duration, second.duration)
        qubits = tuple({*first._qubits, *second._qubits})
        body = _Branches(condition, first, second, qubits, set(busy), length, taken[0][0].line)
        needs = {key for step in inner for key in step.needs} | condition.terms
        return ScheduleStep(
            body, length, busy, tuple(needs), tuple({key for step in inner for key in step.gives})
        )


class _Branches(NamedTuple):
    """An `if` and its `else` hold all their qubits for as long as the longer of the two."""

    condition: Formula
    taken: Schedule
    otherwise: Schedule
    qubits: tuple[int, ...]
    held: set[int]  # the qubits on which a branch has more than inline noise
    length: float
    line: int

    def padded(self) -> Iterator[Instruction[Operation]]:
        opposite = Formula(self.condition.terms, 1 - self.condition.flipped)
        watched = Watched(self.held, self.held)
        for condition, branch in ((self.condition, self.taken), (opposite, self.otherwise)):
            for operation, qubits, line in branch.padded(watched, self.length):
                yield Instruction(Conditional(condition, action_of(operation)), qubits, line or self.line)


def barrier_in(body: Instruction[Operation] | _Branches | None) -> Barrier | None:
    operation = body.operation if isinstance(body, Instruction) else None
    return operation if isinstance(operation, Barrier) else None


def _without_conditions(block: list[Timed]) -> list[Timed]:
    return [(each._replace(operation=action_of(each.operation)), length) for each, length in block]


def _wait(seconds: float, qubit: int, line: int) -> Instruction[Operation]:
    return new_instruction((Delay(round(seconds, DECIMALS), "s", is_idle=True), (qubit,), line))
