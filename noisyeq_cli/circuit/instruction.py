"""This module has the instruction, and the kinds of operation that it can hold."""

import functools
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Generic, Literal, NamedTuple, TypeVar

from noisyeq_cli.base.errors import InputError
from noisyeq_cli.circuit.channel import Channel
from noisyeq_cli.circuit.gates import Gate
from noisyeq_cli.circuit.logic import Formula, Measure, Truth

# Qiskit's instruction of this name is resets and a gate, which carry the name so that Aer's errors find them.
INITIALIZE = "initialize"
# A Z rotation has this label where Cirq's tag says that it is a pulse, and no change of frame.
PHYSICAL_Z = "physical Z"


@dataclass(frozen=True)
class Reset:
    name: str = "reset"  # the instruction that it is, like `reset_2`, or is part of, like `measure_reset`


@dataclass(frozen=True, eq=False)
class Stretch:
    """A stretch is a duration that grows to fill the time that a schedule leaves."""

    name: str


# A duration is a sum of multiples of these: a stretch, the unit "s" or "dt", or the gates of a `durationof`.
DurationTerm = Stretch | str | tuple[tuple[Gate, tuple[int, ...]], ...]


class Delay(NamedTuple):
    length: float
    unit: str  # "s", "dt", or "stretch" if only a schedule can tell the length, from `terms`
    is_idle: bool = False  # a schedule has written it, and not the file
    label: str | None = None  # Qiskit's label, by which Aer finds its errors
    terms: tuple[tuple[DurationTerm, float], ...] = ()

    @staticmethod
    def sum_of(*parts: "tuple[Delay, float]") -> "Delay":
        """Returns a sum of durations with these factors, for a schedule to work out."""
        sums: dict[DurationTerm, float] = {}
        for part, factor in parts:
            for term, amount in part.terms if part.unit == "stretch" else [(part.unit, part.length)]:
                sums[term] = sums.get(term, 0.0) + factor * amount
        return Delay(0, "stretch", terms=tuple(sums.items()))

    @staticmethod
    def of_term(term: DurationTerm) -> "Delay":
        return Delay(0, "stretch", terms=((term, 1.0),))

    @property
    def cause(self) -> str:
        """Returns the name under which an error budget lists the noise of this wait."""
        return "idle" if self.is_idle else "delay"


@dataclass(eq=False)
class Box:
    """A box is kept as two barriers on its qubits, if it bears on the schedule or on the noise."""

    condition: Truth
    duration: Delay | InputError | None = None  # A fault in it is an error only for a schedule.
    idle_qubits: frozenset[int] = frozenset()  # These belong to it without an instruction.
    # These come from samplomatic's annotations.
    noise: str | None = None  # the reference of its Pauli-Lindblad map
    site: str = "after"  # the side of its gates on which that noise is
    dressing: str = "left"  # the side on which its one-qubit gates are merged with those of the twirl
    is_twirled: bool = False
    is_exported: bool = False  # It comes from a file, which lacks its site, and in OpenQASM its idle qubits.


@dataclass(frozen=True)
class Barrier:
    # It is the file's own, an edge of a box, or the common start of a stretched delay on several qubits.
    role: Literal["barrier", "opens", "closes", "aligns"] = "barrier"
    box: Box | None = None


# Every match on these kinds ends in `assert_never`, so mypy lists the places that a new one needs.
Action = Gate | Channel | Measure | Reset | Barrier | Delay


@dataclass(frozen=True, slots=True)
class Conditional:
    """This action happens only where the condition holds.

    A measurement that does not happen gives no defined outcome.
    """

    condition: Formula
    action: Action


Operation = Action | Conditional
OperationT = TypeVar("OperationT", bound=Operation, covariant=True)


class Instruction(NamedTuple, Generic[OperationT]):
    operation: OperationT
    qubits: tuple[int, ...]
    line: int


# This builds `Instruction(*fields)` in half the time, for loops that run once for each gate.
new_instruction: Callable[[tuple[Any, tuple[int, ...], int]], Instruction[Any]] = functools.partial(
    tuple.__new__, Instruction
)


def action_of(operation: Operation) -> Action:
    return operation.action if isinstance(operation, Conditional) else operation


def condition_of(instruction: Instruction[Operation]) -> Truth:
    return instruction.operation.condition if isinstance(instruction.operation, Conditional) else 1


def size_of(action: Action) -> int:
    """Returns how many operations an action is, once a defined gate is written out."""
    return action.size if isinstance(action, Gate) else 1
