"""A circuit: what a file says, in order, with loops and broadcasts written out."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field
from operator import itemgetter
from typing import NamedTuple

from noisyeq_cli.circuit.channel import Channel
from noisyeq_cli.circuit.gates import Gate


class Bit(NamedTuple):
    register: str
    offset: int


@dataclass(eq=False)
class Measure:
    bits: list[Bit] = field(default_factory=list)  # those that hold the outcome at the end


class Reset:
    pass


class Barrier:
    pass


class Delay(NamedTuple):
    length: float
    unit: str  # "s", "dt" or "stretch"


Operation = Gate | Channel | Measure | Reset | Barrier | Delay


class Instruction(NamedTuple):
    operation: Operation
    qubits: tuple[int, ...]
    line: int


class LayoutComment(NamedTuple):
    qubits: tuple[int, ...]
    line: int


@dataclass
class Circuit:
    file: str
    width: int = 0
    instructions: list[Instruction] = field(default_factory=list)
    physical: bool = False  # qubits are written $0, $1, ... and never declared
    bit_registers: dict[str, int] = field(default_factory=dict)
    start_comment: LayoutComment | None = None
    end_comment: LayoutComment | None = None
    inputs: set[str] = field(default_factory=set)
    warnings: list[str] = field(default_factory=list)


def kinds_in(instructions: Iterable[Instruction]) -> Counter[type]:
    """How many operations there are of each type, at the speed of C."""
    return Counter(map(type, map(itemgetter(0), instructions)))
