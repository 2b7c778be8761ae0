"""A circuit: what a file says, in order, with loops and broadcasts written out."""

import functools
from collections.abc import Callable, Hashable, Iterable
from dataclasses import dataclass, field
from operator import attrgetter
from typing import Any, Generic, NamedTuple, TypeVar

from noisyeq_cli.circuit.channel import Channel
from noisyeq_cli.circuit.gates import Gate
from noisyeq_cli.circuit.logic import Bit, Formula, Measure, Truth, plain_outcome


class Reset:
    pass


class Barrier:
    pass


class Delay(NamedTuple):
    length: float
    unit: str  # "s", "dt" or "stretch"
    is_idle: bool = False  # a schedule has written it, and not the file


# Every match on these kinds ends in `assert_never`, so mypy lists the places that a new one needs.
Action = Gate | Channel | Measure | Reset | Barrier | Delay


@dataclass(frozen=True, slots=True)
class Conditional:
    """Happens only where the condition holds. A measurement that does not happen gives no defined outcome."""

    condition: Formula
    action: Action


Operation = Action | Conditional
OperationT = TypeVar("OperationT", bound=Operation, covariant=True)


class Instruction(NamedTuple, Generic[OperationT]):
    operation: OperationT
    qubits: tuple[int, ...]
    line: int


# `Instruction(*fields)` in half the time, for loops that run once for each gate.
new_instruction: Callable[[tuple[Any, tuple[int, ...], int]], Instruction[Any]] = functools.partial(
    tuple.__new__, Instruction
)


class LayoutComment(NamedTuple):
    """A comment in a file, or the layout that a compiler has left on a circuit object."""

    qubits: tuple[int, ...]
    line: int
    source_width: int | None = None  # only an object tells: how many of the entries are no ancillas


class QubitNames(NamedTuple):
    """Cirq's and pytket's qubits are objects, and two circuits of one library are matched by them."""

    library: str
    wires: dict[Hashable, int]  # in the order of the wires


@dataclass
class Circuit:
    file: str
    width: int = 0
    instructions: list[Instruction[Operation]] = field(default_factory=list)
    physical: bool = False  # qubits are written $0, $1, ... and never declared
    bit_registers: dict[str, int] = field(default_factory=dict)
    start_comment: LayoutComment | None = None
    end_comment: LayoutComment | None = None
    inputs: set[str] = field(default_factory=set)
    warnings: list[str] = field(default_factory=list)
    bit_values: dict[Bit, Truth] = field(default_factory=dict)  # at the end; the other bits are 0
    # It counts only where the measurement is kept. Readout acts on the outcome, the rest on the qubit before.
    measurement_noise: dict[Measure, tuple[Channel, ...]] = field(default_factory=dict)
    output_bits: tuple[Bit, ...] = ()  # those that a check compares, so that their measurements are kept
    qubits_are_outputs: bool = True
    qubit_names: QubitNames | None = None
    # tket's implicit permutation: the output that is named like the key lies on the wire of the value.
    moves: dict[int, int] = field(default_factory=dict)

    def end_with(self, bit: Bit, value: Truth) -> None:
        if value:
            self.bit_values[bit] = value
        if outcome := plain_outcome(value):
            outcome.bits.append(bit)


def action_of(operation: Operation) -> Action:
    return operation.action if isinstance(operation, Conditional) else operation


def condition_of(instruction: Instruction[Operation]) -> Truth:
    return instruction.operation.condition if isinstance(instruction.operation, Conditional) else 1


def conditions_in(instructions: Iterable[Instruction[Operation]]) -> set[Formula]:
    return {operation.condition for operation, _, _ in instructions if isinstance(operation, Conditional)}


def has_delays(circuit: Circuit) -> bool:
    kinds = kinds_in(circuit.instructions)
    if Conditional in kinds:
        kinds = {type(action_of(instruction.operation)) for instruction in circuit.instructions}
    return Delay in kinds


def kinds_in(instructions: Iterable[Instruction[Operation]]) -> set[type]:
    """The types of their operations, at the speed of C."""
    return set(map(type, map(attrgetter("operation"), instructions)))
