"""This module has the instruction, and the kinds of operation that it can hold."""

import functools
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Generic, NamedTuple, TypeVar

from noisyeq_cli.circuit.channel import Channel
from noisyeq_cli.circuit.gates import Gate
from noisyeq_cli.circuit.logic import Formula, Measure, Truth

# Qiskit's instruction of this name is resets and a gate, which carry the name so that Aer's errors find them.
INITIALIZE = "initialize"


@dataclass(frozen=True)
class Reset:
    name: str = "reset"  # the instruction that it is, like `reset_2`, or is part of, like `measure_reset`


@dataclass(frozen=True)
class Barrier:
    pass


class Delay(NamedTuple):
    length: float
    unit: str  # "s", "dt" or "stretch"
    is_idle: bool = False  # a schedule has written it, and not the file
    label: str | None = None  # Qiskit's label, by which Aer finds its errors

    @property
    def cause(self) -> str:
        """Returns the name under which an error budget lists the noise of this wait."""
        return "idle" if self.is_idle else "delay"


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
