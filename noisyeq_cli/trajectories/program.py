"""A program is a process as the kernel runs it. It holds plain data, so it can travel to a cluster."""

import enum
import math
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from noisyeq_cli.base import costs
from noisyeq_cli.base.budget import Budget
from noisyeq_cli.base.matrices import Array
from noisyeq_cli.circuit.channel import Channel
from noisyeq_cli.circuit.gates import Gate
from noisyeq_cli.kernels import _native
from noisyeq_cli.trajectories.frames import FrameAction
from noisyeq_cli.trajectories.steps import Action, Group, Step
from noisyeq_cli.trajectories.unravelling import Unravelling, hazard_of

# Rounding moves the state by at most this in the trace norm, for each step.
_STEP_ROUNDING = 2e-14

# A term is a coefficient, and wires with their letters 2x + z.
Terms = Sequence[tuple[float, Sequence[tuple[int, int]]]]


class StateKind(enum.IntEnum):
    VECTORS, MATRIX_PRODUCT, FRAMES = range(3)


# Each kind may turn the state by this angle in all, which then widens the interval.
TRUNCATION = {StateKind.VECTORS: 1e-5, StateKind.MATRIX_PRODUCT: 1e-3, StateKind.FRAMES: 0.0}


class Stratum(enum.IntEnum):
    """This says which trajectories are drawn."""

    ALL, NO_ERROR, SOME_ERROR = range(3)


class Draws(NamedTuple):
    seed: int
    number: int
    stratum: Stratum = Stratum.ALL
    max_seconds: float = math.inf  # More counted work raises AllowanceUsed.

    def packed(self) -> tuple[int, int, int, float]:
        return self.seed, self.number, int(self.stratum), self.max_seconds / costs.TRAJECTORY_UNIT


class Drawn(NamedTuple):
    """This is what some trajectories have given."""

    values: Array
    seconds: float  # of counted work
    is_random: bool  # Something other than the errors was left to chance.
    more: Array = np.zeros(0)


class Ends(NamedTuple):
    """These are a program's output wires. A run is kept only if the last ones have the values `wanted`."""

    outputs: Sequence[int]
    wanted: Sequence[int] = ()
    readout: Mapping[int, Array] = {}


@dataclass(eq=False)
class TrajectoryProgram:
    kind: StateKind
    ends: Ends
    groups: list[list[tuple[int, tuple[int, ...]]]]
    actions: list[tuple[Any, ...]]
    hazards: list[float]
    is_noiseless_without_errors: bool
    truncation: float
    other_angle: float = 0.0
    _kernel: _native.TrajectorySampler | None = field(default=None, repr=False)

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_kernel": None}

    def __post_init__(self) -> None:
        numbers = [number for group in self.groups for number, _ in group]
        # This is the probability that a trajectory has no error.
        self.no_error = math.exp(-math.fsum(self.hazards[number] for number in numbers if number >= 0))
        # This bounds the Bures angle between the true state and the mean of all trajectories.
        self.angle = self.truncation + self.other_angle + math.sqrt(_STEP_ROUNDING * len(numbers))
        read = {wires[0] for (number, wires), *_ in self.groups if number == Action.OUTPUT}
        # The readout errors of these outputs are left to the caller, since no step reads them.
        self.unread = [wire for wire in self.ends.outputs if wire not in read]

    @property
    def compared(self) -> int:
        """Returns the number of outputs that are no flags."""
        return len(self.ends.outputs) - len(self.ends.wanted)

    def kernel(self, budget: Budget) -> _native.TrajectorySampler:
        if self._kernel is None:
            outputs, wanted, readout = self.ends
            errors = [readout.get(wire, np.eye(2)) for wire in outputs]
            used = (wire for group in self.groups for _, wires in group for wire in wires)
            self._kernel = _native.TrajectorySampler(
                int(self.kind),
                () if self.kind is StateKind.FRAMES else self.actions,
                self.actions if self.kind is StateKind.FRAMES else (),
                self.hazards,
                self.groups,
                [(wire, each[1, 0], each[0, 1]) for wire, each in zip(outputs, errors, strict=True)],
                wanted,
                1 + max((*outputs, *used), default=0),
                self.truncation / max(1, len(self.groups)),
                budget.check,
            )
        return self._kernel

    def outcomes(self, draws: Draws, budget: Budget, given: Sequence[int] = ()) -> Drawn:
        """Returns the logarithm of each trajectory's weight, and then its outputs.

        The weight is the product of the outputs' probabilities, each given all that came before. If the
        values are `given`, its mean is their probability. A trajectory that is not kept has the weight 0.
        """
        weights = np.full(draws.number, -math.inf)
        bits = np.zeros((draws.number, len(self.ends.outputs)), dtype=np.int8)
        return _drawn(
            weights, self.kernel(budget).outcomes(draws.packed(), given, bits, weights, budget.check), bits
        )

    def expectations(self, draws: Draws, budget: Budget, sums: Sequence[Terms]) -> Drawn:
        """Returns the value of each sum in each trajectory that is kept."""
        values = np.full((draws.number, len(sums)), math.nan)
        done = self.kernel(budget).expectations(draws.packed(), sums, values, budget.check)
        return _drawn(values[~np.isnan(values[:, 0])], done)

    def density_matrices(self, draws: Draws, budget: Budget, batches: int) -> Drawn:
        """Returns, for each batch, the sum of the output states of its trajectories that are kept."""
        sums = np.zeros((batches, 1 << self.compared, 1 << self.compared), dtype=complex)
        return _drawn(sums, self.kernel(budget).density_matrices(draws.packed(), sums, budget.check))

    def tables(self, draws: Draws, budget: Budget, functions: Array, offset: float) -> Drawn:
        """Returns the means of two functions of the outcome in each trajectory that is kept, and then two
        sums.

        These add up the trajectories' distributions: as they are, and divided by the first mean plus
        `offset`.
        """
        budget.check(3 * functions.nbytes)
        means, sums = np.full((draws.number, 2), math.nan), np.zeros(functions.shape)
        done = self.kernel(budget).tables(draws.packed(), functions, offset, means, sums, budget.check)
        return _drawn(means[~np.isnan(means[:, 0])], done, sums)


def _drawn(values: Array, done: tuple[int, bool], *more: Array) -> Drawn:
    return Drawn(values, done[0] * costs.TRAJECTORY_UNIT, done[1], *more)


def program_on_amplitudes(
    kind: StateKind,
    groups: Iterable[Group],
    ends: Ends,
    channels: Mapping[Channel, Unravelling],
    budget: Budget,
) -> TrajectoryProgram:
    numbers: dict[Gate | Channel, int] = {}
    actions: list[tuple[Any, ...]] = []
    hazards: list[float] = []

    def packed(step: Step) -> tuple[int, tuple[int, ...]]:
        operation, wires = step
        if isinstance(operation, Action):
            return int(operation), wires
        if operation not in numbers:
            controls: tuple[int, ...] = ()
            if isinstance(operation, Channel):
                found = channels[operation]
            elif len(wires) > 2:
                found, controls = Unravelling(1.0, operation.parts[0].matrix), operation.parts[0].controls
            else:
                found = Unravelling(1.0, operation.matrix())
            unitaries, kraus = list(map(_bytes, found.unitaries)), list(map(_bytes, found.kraus))
            numbers[operation] = len(actions)
            actions.append(
                (_bytes(found.usual), controls, found.probabilities, unitaries, kraus, found.offset)
            )
            hazards.append(hazard_of(found.no_error))
        return numbers[operation], wires

    listed = [list(map(packed, group)) for group in budget.paced(groups, 256)]
    is_noiseless = all(each.is_usually_nothing for each in channels.values())
    return TrajectoryProgram(kind, ends, listed, actions, hazards, is_noiseless, TRUNCATION[kind])


def program_on_frames(
    steps: Sequence[Step], actions: Sequence[FrameAction | Action], ends: Ends
) -> TrajectoryProgram:
    frames = [each for each in actions if isinstance(each, FrameAction)]
    distinct: dict[Hashable, FrameAction] = {id(each): each for each in frames}
    number_of = {key: number for number, key in enumerate(distinct)}
    groups = [
        [(int(action) if isinstance(action, Action) else number_of[id(action)], step.wires)]
        for step, action in zip(steps, actions, strict=True)
    ]
    packed, hazards = (
        [each[:5] for each in distinct.values()],
        [hazard_of(each.no_error) for each in distinct.values()],
    )
    return TrajectoryProgram(
        StateKind.FRAMES, ends, groups, packed, hazards, True, 0.0, sum(each.angle for each in frames)
    )


def _bytes(matrix: Array) -> bytes:
    return matrix.astype(complex, copy=False).tobytes()
