"""This module finds the waits of a circuit without branches, by the rules of schedule.py and in C++."""

import math
from typing import NamedTuple

import numpy as np

from noisyeq_cli.base.budget import Budget
from noisyeq_cli.base.errors import InputError
from noisyeq_cli.base.matrices import Array
from noisyeq_cli.circuit.boxes import duration_in, is_stretched
from noisyeq_cli.circuit.channel import Channel
from noisyeq_cli.circuit.column import Column, numbering
from noisyeq_cli.circuit.instruction import Barrier, Conditional, Delay, Operation
from noisyeq_cli.circuit.logic import Measure
from noisyeq_cli.circuit.tape import Tape
from noisyeq_cli.circuit.wire_arrays import wire_arrays
from noisyeq_cli.kernels import _native
from noisyeq_cli.noise.schedule import DECIMALS, ROUNDING, SHORTEST_WAIT, TOO_LONG, Watched

# From these seconds on, a double has no more than `DECIMALS` decimals.
_NEEDS_NO_ROUNDING = 0.05


class Waits(NamedTuple):
    """Wait k is on `qubits[k]`, and ends at the instruction at `positions[k]` or with the circuit."""

    positions: Array
    qubits: Array
    seconds: Array

    def written_into(self, tape: Tape[Operation]) -> Tape[Operation]:
        lengths = Column.of_array(self.seconds)
        delays = Tape[Operation](
            lengths.mapped(lambda seconds: Delay(seconds, "s", is_idle=True)),
            Column.of_array(self.qubits).mapped(lambda qubit: (qubit,)),
            tape.lines.take(self.positions, mode="clip"),
            np.zeros(len(self.positions), dtype=np.int32),
        )
        return tape.with_inserted(delays, self.positions)


def is_stretch_or_timed_box(kind: Operation) -> bool:
    """Returns whether this is a stretched delay, or the edge of a box with a duration."""
    return is_stretched(kind) or (isinstance(kind, Barrier) and duration_in(kind) is not None)


def is_straight(tape: Tape[Operation]) -> bool:
    """Returns whether a circuit has no branch, no stretch and no box with a duration."""
    return Conditional not in tape.types and not any(map(is_stretch_or_timed_box, tape.kinds.values))


def find_waits(tape: Tape[Operation], lengths: Array, method: str, watched: Watched, budget: Budget) -> Waits:
    """Returns the waits of a straight circuit under ASAP or ALAP, given the length of each instruction."""
    everyone = tuple(tape.touched())
    first_bit = 1 + max([-1, *everyone, *watched.from_start, *watched.to_end])
    bits: dict[object, int] = numbering()

    def wires_of(kind: Operation, qubits: tuple[int, ...]) -> tuple[int, ...]:
        if isinstance(kind, Measure):
            return (*qubits, first_bit + bits[kind.target or kind])
        return qubits or everyone if isinstance(kind, Barrier) else qubits

    def busy(kind: Operation, qubits: tuple[int, ...]) -> int:
        return -1 if isinstance(kind, Channel) else 0 if isinstance(kind, Barrier) else len(qubits)

    positions, qubits, packed, duration = _native.waits(
        wire_arrays(tape.uses.mapped(lambda use: wires_of(*use))),
        lengths,
        tape.uses.array_of(lambda use: busy(*use), np.int32),
        method == "asap",
        list(watched.from_start),
        sorted(watched.to_end),
        ROUNDING,
        SHORTEST_WAIT,
        budget.check,
    )
    if math.isinf(duration):
        raise InputError(TOO_LONG)
    seconds = np.frombuffer(packed).copy()
    is_short = seconds < _NEEDS_NO_ROUNDING
    seconds[is_short] = seconds[is_short].round(DECIMALS)
    return Waits(np.frombuffer(positions, np.int32), np.frombuffer(qubits, np.int32), seconds)
