"""This module writes a process as a program for each kind of state, and finds the cheapest by short
trials.
"""

import contextlib
import enum
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import NamedTuple

from noisyeq_cli.base import costs
from noisyeq_cli.base.budget import Budget
from noisyeq_cli.circuit.channel import Channel
from noisyeq_cli.kernels import _native
from noisyeq_cli.lowering.process import Process
from noisyeq_cli.trajectories.frames import frame_actions
from noisyeq_cli.trajectories.program import (
    Draws,
    Ends,
    StateKind,
    Stratum,
    TrajectoryProgram,
    program_on_amplitudes,
    program_on_frames,
)
from noisyeq_cli.trajectories.steps import (
    Group,
    in_groups,
    scrambled,
    steps_of,
    vector_size,
    with_discards_measured,
    without_measuring,
)
from noisyeq_cli.trajectories.unravelling import Unravelling, unravelled

# A wider state vector takes over a gigabyte on each core.
MOST_VECTOR_WIRES = 26
# Measuring a discarded wire adds variance, so it has to make the vectors this many times cheaper.
_WORTH_MEASURING = 4
# A trial draws this many trajectories, with a limit on their work that grows fourfold.
_TRIAL, _FIRST_LIMIT = 2, 0.005
# Beyond the first of these limits, a state vector wins without further trials, since its cost is bounded.
# Without one, the trials end at the second.
_LAST_LIMIT, _LAST_UNBOUNDED_LIMIT = 0.5, 5.0


class Need(enum.Enum):
    """This says what is wanted from the end of a trajectory."""

    OUTCOMES = enum.auto()  # These are measured, or projected on values that are likely.
    PROBABILITIES = enum.auto()  # These are of given outcomes, however unlikely each is.
    # This is the distribution of the outputs, which state vectors give without measuring.
    TABLE = enum.auto()
    EXPECTATIONS = enum.auto()
    DENSITY_MATRIX = enum.auto()


class Priced(NamedTuple):
    """This is a program with its cost."""

    program: TrajectoryProgram
    seconds: float  # This is the counted work of one trajectory, as far as it is known.


class Programs:
    """These are the programs of a flattened process, each of which is written when it is needed.

    Any inputs start in a random state, on which the first outputs are measured in the end: 0 stands for that
    state.
    """

    def __init__(
        self,
        process: Process,
        need: Need,
        budget: Budget,
        wanted: Sequence[int] = (),
        *,
        sums_readout: bool = True,
    ) -> None:
        self._process, self._need, self._budget = process, need, budget
        self._early, readout = steps_of(process, budget, sums_readout=sums_readout)
        if process.inputs:
            self._early = scrambled(self._early, process.inputs, process.qubit_outputs)
        self._ends = Ends(process.outputs, tuple(wanted), readout)
        # Each value that is drawn before an output is read adds variance. So only the program's own bits are
        # measured early, which spares the state all classical logic.
        bits = {wire for wire, origin in process.origins.items() if origin.end is not None}
        self._steps = without_measuring(
            self._early, process.tape.touched() - bits.difference(process.outputs), ()
        )

    def of_kind(self, kind: StateKind) -> Priced | None:
        """Returns the program for one kind of state with a guess at its cost, or None if there is none."""
        if kind is StateKind.VECTORS:
            return self._on_vectors()
        if kind is StateKind.MATRIX_PRODUCT:
            return self._priced(kind, with_discards_measured(self._groups, self._process.outputs), 0.0)
        # Frames can run an operation that is no Clifford gate only on measured wires. But an output that
        # follows from earlier measurements would hardly ever agree with a given outcome.
        forms = [self._steps] if self._need is Need.PROBABILITIES else [self._steps, self._early]
        for steps in () if self._need is Need.DENSITY_MATRIX else forms:
            if (actions := frame_actions(steps, self._budget)) is not None:
                return Priced(program_on_frames(steps, actions, self._ends), 0.0)
        return None

    def _on_vectors(self) -> Priced | None:
        process = self._process
        tabled = process.outputs[: len(process.outputs) - len(self._ends.wanted)]
        is_table = self._need is Need.TABLE
        groups = (
            in_groups(without_measuring(self._steps, (), tabled), self._budget) if is_table else self._groups
        )
        joined = process.outputs if self._need is Need.DENSITY_MATRIX else ()
        measured = with_discards_measured(groups, process.outputs)
        size, smaller = vector_size(groups, joined), vector_size(measured, joined)
        if size.amplitudes > _WORTH_MEASURING * smaller.amplitudes or size.width > MOST_VECTOR_WIRES:
            groups, size = measured, smaller
        if size.width > MOST_VECTOR_WIRES:
            return None
        return self._priced(StateKind.VECTORS, groups, costs.VECTOR_GATE * size.amplitudes)

    @cached_property
    def _groups(self) -> list[Group]:
        return in_groups(self._steps, self._budget)

    @cached_property
    def _channels(self) -> dict[Channel, Unravelling]:
        return unravelled(
            {step.action: None for step in self._steps if isinstance(step.action, Channel)}, self._budget
        )

    def _priced(self, kind: StateKind, groups: list[Group], seconds: float) -> Priced:
        return Priced(program_on_amplitudes(kind, groups, self._ends, self._channels, self._budget), seconds)

    def candidates(self, kinds: Sequence[StateKind] = tuple(StateKind)) -> Iterator[Priced]:
        """Yields the programs of these kinds. Nothing is cheaper than Pauli frames, so they have no
        rivals.
        """
        if StateKind.FRAMES in kinds and (frames := self.of_kind(StateKind.FRAMES)):
            yield frames
        else:
            yield from filter(None, (self.of_kind(kind) for kind in kinds if kind is not StateKind.FRAMES))


def cheapest(candidates: Sequence[Priced], max_seconds: float, budget: Budget) -> Priced | None:
    """Returns the first program to finish a trial, or None if each takes over `max_seconds` for a trajectory.

    The trials have a seed of their own, so the choice tells nothing about the trajectories that count.
    """
    bounded = [each for each in candidates if 0 < each.seconds <= max_seconds]
    limit, last = _FIRST_LIMIT, min(max_seconds, _LAST_LIMIT if bounded else _LAST_UNBOUNDED_LIMIT)
    while candidates:
        finished = []
        for program, _ in candidates:
            draws = Draws(0, _TRIAL, Stratum.SOME_ERROR if program.no_error < 1 else Stratum.ALL, limit)
            with contextlib.suppress(_native.AllowanceUsed, _native.GaveUp):
                finished.append(Priced(program, program.outcomes(draws, budget).seconds / _TRIAL))
        if finished or limit >= last:
            return min(finished or bounded, key=lambda each: each.seconds, default=None)
        limit = min(last, 4 * limit)
    return None
