"""This module gives each stretch its length, by linear programming. docs/devices.md states the rules.

The unknowns are the start of each step of a schedule, the stretches, and the duration of the whole circuit.
"""

import itertools
import math
import random
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from scipy.optimize import linprog
from scipy.sparse import csr_array

from noisyeq_cli.base.budget import Budget
from noisyeq_cli.base.errors import InputError, shorten
from noisyeq_cli.base.matrices import Array
from noisyeq_cli.circuit.boxes import duration_in, is_stretched
from noisyeq_cli.circuit.instruction import Barrier, Box, Conditional, Delay, Instruction, Operation, Stretch
from noisyeq_cli.noise.insertion import Timing
from noisyeq_cli.noise.schedule import Schedule, ScheduleStep, Timed, barrier_in

# The program counts in nanoseconds, so that the solver's absolute tolerance of 1e-7 is far below any wait.
_UNIT = 1e-9
# A stretch that can vary by more than this many nanoseconds is not determined.
_LEEWAY = 1e-3
# These stand beside the steps, which go by their numbers, and the stretches. The circuit starts at time 0.
_ONE, _START, _END = "one", "start", "end"

# This is a linear form: the factor of each unknown, and the constant under `_ONE`.
_Form = dict[Any, float]


def with_stretches_resolved(
    timed: Sequence[Timed], method: str, timing: Timing, budget: Budget
) -> list[Timed]:
    """Returns the instructions with a length in seconds for each stretched delay and box."""
    forms: dict[Delay, _Form] = {}
    stretched = [instruction for instruction, _ in timed if is_stretched(instruction.operation)]
    for operation, _, line in stretched:
        try:
            if isinstance(operation, Conditional):
                raise InputError("a stretch cannot be resolved where it depends on a measurement")
            if (duration := _stretched_duration(operation)) not in forms:
                forms[duration] = _form_of(duration, timing, budget)
        except InputError as error:
            error.line = line
            raise
    try:
        values = _Program(Schedule(timed, method, budget).steps, forms, budget).solved(method)
    except InputError as error:
        error.line = error.line or stretched[0].line
        raise
    boxes: dict[Box, Box] = {}

    def resolved(instruction: Instruction[Operation], length: float) -> Timed:
        operation = instruction.operation
        if operation == Barrier("aligns"):
            return instruction._replace(operation=Barrier()), length
        if not is_stretched(operation):
            return instruction, length
        duration = _stretched_duration(operation)
        length = round(
            _UNIT * max(0.0, math.fsum(values[key] * each for key, each in forms[duration].items())), 17
        )
        fixed = Delay(length, "s", label=duration.label)
        if isinstance(operation, Barrier) and operation.box:
            box = boxes.setdefault(operation.box, replace(operation.box, duration=fixed))
            return instruction._replace(operation=replace(operation, box=box)), length
        return instruction._replace(operation=fixed), length

    return [resolved(*each) for each in timed]


def _stretched_duration(operation: Operation) -> Delay:
    duration = duration_in(operation)
    assert isinstance(duration, Delay)
    return duration


def _form_of(duration: Delay, timing: Timing, budget: Budget) -> _Form:
    if not duration.terms or not all(math.isfinite(factor) for _, factor in duration.terms):
        raise InputError("this duration is no sum of multiples of stretches and times")
    form: _Form = defaultdict(float)
    for term, factor in duration.terms:
        if isinstance(term, Stretch):
            form[term] += factor
        elif isinstance(term, str):
            form[_ONE] += factor * timing.length(Delay(1.0, term), ()) / _UNIT
        else:
            gates = [(Instruction(gate, qubits, 0), timing.length(gate, qubits)) for gate, qubits in term]
            form[_ONE] += factor * Schedule(list(gates), "asap", budget).duration / _UNIT
    return form


def _sum(*parts: tuple[_Form, float]) -> _Form:
    total: _Form = defaultdict(float)
    for form, sign in parts:
        for key, factor in form.items():
            total[key] += sign * factor
    return total


class _Program:
    def __init__(self, steps: Sequence[ScheduleStep], forms: dict[Delay, _Form], budget: Budget) -> None:
        self._steps, self._budget = steps, budget
        self._stretches = list(
            dict.fromkeys(key for form in forms.values() for key in form if isinstance(key, Stretch))
        )
        self._columns = {
            key: k for k, key in enumerate([*range(len(steps)), *self._stretches, _END, _START, _ONE])
        }
        self._lengths: dict[Hashable, _Form] = {_START: {}}
        self._delays: set[Hashable] = set()  # the steps that are delays with a stretch
        # Each of these forms is at most 0, or is exactly 0.
        self._inequalities, self._equations = [_sum((form, -1)) for form in forms.values()], list[_Form]()
        self._chains = defaultdict[int, list[Hashable]](lambda: [_START])  # the steps on each qubit
        last: dict[Hashable, int] = {}
        for k, step in enumerate(budget.paced(steps)):
            self._lengths[k] = self._length_of(k, forms)
            for key in {last[key]: key for key in step.needs if key in last}.values():
                # The step for a box's duration begins right at its one edge, and ends right at the other.
                is_tight = any(isinstance(each, Box) for each in (key, *step.gives))
                (self._equations if is_tight else self._inequalities).append(self._overlap(last[key], k))
            last |= dict.fromkeys(step.gives, k)
            for key in step.gives:
                if isinstance(key, int):
                    self._chains[key].append(k)
        self._inequalities += (self._overlap(k, _END) for k in set(last.values()))

    def _length_of(self, k: int, forms: dict[Delay, _Form]) -> _Form:
        step = self._steps[k]
        box = next((key for key in step.gives if isinstance(key, Box)), None)
        duration = (
            box.duration if box else step.body.operation if isinstance(step.body, Instruction) else None
        )
        if not isinstance(duration, Delay) or duration not in forms:
            return {_ONE: step.length / _UNIT}
        if not box and any(isinstance(key, Stretch) for key in forms[duration]):
            self._delays.add(k)
        return forms[duration]

    def _overlap(self, earlier: Hashable, later: Hashable) -> _Form:
        """Returns the time by which one step ends after another has begun."""
        return _sum(({earlier: 1}, 1), (self._lengths[earlier], 1), ({later: 1}, -1))

    def _joins_qubits(self, k: Hashable) -> bool:
        return not isinstance(k, int) or len(self._steps[k].needs) > 1 or self._is_boundary(k)

    def _is_boundary(self, k: Hashable) -> bool:
        return not isinstance(k, int) or bool(
            (barrier := barrier_in(self._steps[k].body)) and barrier.role != "aligns"
        )

    def _stretched_parts(self, is_cut: Callable[[Hashable], bool]) -> Iterator[list[Hashable]]:
        """Yields the steps of a qubit from one cut to the next, wherever a stretched delay is among them."""
        for chain in self._chains.values():
            whole = [*chain, _END]
            for first, second in itertools.pairwise(k for k, step in enumerate(whole) if is_cut(step)):
                if not self._delays.isdisjoint(part := whole[first : second + 1]):
                    yield part

    def solved(self, method: str) -> _Form:
        """Returns the value of each stretch, or raises an InputError if there is none or more than one."""
        for run in self._stretched_parts(self._joins_qubits):
            self._equations += itertools.starmap(self._overlap, itertools.pairwise(run))
        spans = _sum(
            *(({part[-1]: 1.0, part[0]: -1.0}, 1) for part in self._stretched_parts(self._is_boundary))
        )
        filled = _sum(*((self._lengths[k], -1) for k in self._delays))
        joints = filter(self._joins_qubits, range(len(self._steps)))
        aligned: _Form = dict.fromkeys(joints, 1 if method == "asap" else -1)
        for objective in ({_END: 1.0}, spans, filled, aligned):
            least = self._matrix([objective]) @ self._minimum(objective)
            self._inequalities.append(_sum((objective, 1), ({_ONE: float(least[0])}, -1)))
        # If the optimum is no single point, a direction in general position has two different ends on it.
        generator = random.Random(0)
        direction: _Form = {stretch: 1 + generator.random() for stretch in self._stretches}
        low, high = (self._minimum(_sum((direction, sign))) for sign in (1, -1))
        varies = abs(high - low) > _LEEWAY
        if names := [each.name for each in self._stretches if varies[self._columns[each]]]:
            which = f"stretch{'es' * (len(names) > 1)} {shorten(', '.join(names))}"
            fix = "use multiples of one stretch for each gap between barriers"
            raise InputError(f"the circuit does not determine the {which}", fix=fix)
        return {key: float(low[column]) for key, column in self._columns.items()}

    def _matrix(self, forms: Sequence[_Form]) -> csr_array:
        rows = [row for row, form in enumerate(forms) for _ in form]
        columns = [self._columns[key] for form in forms for key in form]
        factors = [float(factor) for form in forms for factor in form.values()]
        return csr_array((factors, (rows, columns)), shape=(len(forms), len(self._columns)))

    def _minimum(self, objective: _Form) -> Array:
        self._budget.check()
        seconds = self._budget.seconds_left()
        found = linprog(
            self._matrix([objective]).toarray()[0],
            self._matrix(self._inequalities),
            np.zeros(len(self._inequalities)),
            self._matrix(self._equations),
            np.zeros(len(self._equations)),
            bounds=[(0, None)] * (len(self._columns) - 2) + [(0, 0), (1, 1)],
            options={"time_limit": max(seconds, 0.0)} if math.isfinite(seconds) else {},
        )
        self._budget.check()
        if not found.success:
            raise InputError(
                "no lengths of the stretches fill their gaps and leave no delay negative",
                fix="give each gap a stretch of its own, and each box enough time",
            )
        return np.asarray(found.x)
