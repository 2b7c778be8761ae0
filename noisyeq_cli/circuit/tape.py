"""A tape is a list of instructions as columns of numbers, with sixteen bytes for each instruction."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from operator import attrgetter
from typing import Any, Generic, TypeVar, cast

import numpy as np

from noisyeq_cli.base.matrices import Array
from noisyeq_cli.circuit.column import Column
from noisyeq_cli.circuit.gates import GateFamily
from noisyeq_cli.circuit.instruction import Instruction, Operation, OperationT, new_instruction

NewOperation = TypeVar("NewOperation", bound=Operation)


@dataclass(frozen=True, eq=False)
class Tape(Generic[OperationT]):
    """A tape is a list of instructions, stored as columns.

    Tapes are equal when they apply the same operations to the same qubits, from whatever lines.

    An instruction's kind is its operation, or the family of its gate. There are few kinds, so a pass that
    needs no angles goes by them. Iterating and `operations` make an object of each distinct gate.
    """

    kinds: Column[OperationT]
    qubits: Column[tuple[int, ...]]
    lines: Array  # int32
    members: Array  # int32: which one of its family the gate is; without meaning for other kinds

    @staticmethod
    def of(instructions: Sequence[Instruction[NewOperation]]) -> "Tape[NewOperation]":
        return Tape(
            Column.of(map(attrgetter("operation"), instructions)),
            Column.of(map(attrgetter("qubits"), instructions)),
            np.fromiter(map(attrgetter("line"), instructions), dtype=np.int32),
            np.zeros(len(instructions), dtype=np.int32),
        )

    @staticmethod
    def joined(tapes: "Sequence[Tape[NewOperation]]") -> "Tape[NewOperation]":
        return Tape(
            Column.joined(tape.kinds for tape in tapes),
            Column.joined(tape.qubits for tape in tapes),
            np.concatenate([tape.lines for tape in tapes]),
            np.concatenate([tape.members for tape in tapes]),
        )

    @cached_property
    def operations(self) -> Column[OperationT]:
        if GateFamily not in self.types:
            return self.kinds
        values: list[Any] = list(self.kinds.values)
        numbers = self.kinds.numbers.copy()
        for number, kind in enumerate(self.kinds.values):
            if isinstance(kind, GateFamily):
                here = self.kinds.numbers == number
                gates = kind.members(self.members[here])
                numbers[here] = gates.numbers + len(values)
                values += gates.values
        return Column.of_used(values, numbers)

    @cached_property
    def uses(self) -> Column[tuple[OperationT, tuple[int, ...]]]:
        """Returns the kind of each instruction together with its qubits."""
        return self.kinds.beside(self.qubits)

    def table_rows(self) -> Array:
        """Returns each instruction's row in a table that lists the kinds in turn, with all members of each
        family.
        """
        sizes = np.array([_table_size(kind) for kind in self.kinds.values], dtype=np.int32)
        first_rows, numbers = sizes.cumsum(dtype=np.int32) - sizes, self.kinds.numbers
        rows: Array = first_rows[numbers] + np.where((sizes > 1)[numbers], self.members, 0)
        return rows

    @property
    def table_size(self) -> int:
        return sum(map(_table_size, self.kinds.values))

    @cached_property
    def types(self) -> frozenset[type]:
        """Returns the Python types of the tape's kinds."""
        return frozenset(map(type, self.kinds.values))

    def __len__(self) -> int:
        return len(self.lines)

    def __getitem__(self, position: int) -> Instruction[OperationT]:
        return new_instruction(
            (self.operation_at(position), self.qubits[position], int(self.lines[position]))
        )

    def operation_at(self, position: int) -> OperationT:
        """Returns one operation, without making an object of any other gate."""
        kind = self.kinds[position]
        return (
            cast("OperationT", kind.member(self.members[position])) if isinstance(kind, GateFamily) else kind
        )

    def __iter__(self) -> Iterator[Instruction[OperationT]]:
        return map(new_instruction, zip(self.operations, self.qubits, self.lines.data, strict=True))

    def backwards(self) -> Iterator[tuple[int, OperationT, tuple[int, ...]]]:
        """Iterates backwards over the position, the kind and the qubits of each instruction."""
        return zip(reversed(range(len(self))), reversed(self.kinds), reversed(self.qubits), strict=True)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Tape) or self.qubits != other.qubits:
            return False
        return self.shares_operations(other) or self.operations == other.operations

    def __hash__(self) -> int:
        return len(self)

    def shares_operations(self, other: "Tape[Any]") -> bool:
        """Tests quickly whether two tapes from one file have equal operations.

        If it fails, the operations may still be equal.
        """
        return self.kinds == other.kinds and np.array_equal(self.members, other.members)

    def where(self, holds: Callable[[OperationT], bool]) -> Array:
        """Returns the mask of the instructions for whose kind `holds` is true."""
        return self.kinds.array_of(holds, bool)

    def positions(self, holds: Callable[[OperationT], bool]) -> list[int]:
        return self.where(holds).nonzero()[0].tolist()

    def touched(self, which: Array | None = None) -> set[int]:
        """Returns the qubits of all instructions, or of a selection."""
        groups = self.qubits if which is None else self.qubits.selected(which)
        return set().union(*groups.values)

    def selected(self, which: Array) -> "Tape[OperationT]":
        """Returns the instructions that a mask or an array of positions selects."""
        return Tape(
            self.kinds.selected(which), self.qubits.selected(which), self.lines[which], self.members[which]
        )

    def with_inserted(self, others: "Tape[OperationT]", positions: Array) -> "Tape[OperationT]":
        """Returns the tape with each of the other instructions right before the one at its position."""
        order = np.append(positions, np.arange(len(self), dtype=np.int32)).argsort(kind="stable")
        return Tape.joined([others, self]).selected(order)

    def replaced(self, function: Callable[[OperationT], NewOperation | None]) -> "Tape[NewOperation]":
        """Returns the tape with the function's result in place of each kind.

        A result of None drops the instruction.
        """
        results = self.kinds.mapped(function)
        tape = Tape(cast("Column[NewOperation]", results), self.qubits, self.lines, self.members)
        if None in results.values:
            return tape.selected(results.numbers != results.values.index(None))
        return tape

    def relabelled(self, new_label: Callable[[int], int]) -> "Tape[OperationT]":
        return replace(self, qubits=self.qubits.mapped(lambda qubits: tuple(map(new_label, qubits))))


def _table_size(kind: Operation) -> int:
    return len(kind.angles) if isinstance(kind, GateFamily) else 1
