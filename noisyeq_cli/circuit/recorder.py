"""A recorder collects the instructions that a reader finds, and makes a tape of them."""

from array import array
from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np

from noisyeq_cli.base.matrices import Array
from noisyeq_cli.circuit.column import Column, listed_rows, numbering
from noisyeq_cli.circuit.gates import GateFamily, LibraryGate
from noisyeq_cli.circuit.instruction import Operation
from noisyeq_cli.circuit.tape import Tape


class _FamilyName(NamedTuple):
    name: str
    width: int
    angle_count: int


class Recorder:
    def __init__(self) -> None:
        self._kind_numbers: dict[Operation | _FamilyName, int] = numbering()
        self._group_numbers: dict[tuple[int, ...], int] = numbering()
        self._kinds, self._groups, self._lines = array("i"), array("i"), array("i")
        # the angles of all instructions whose kind is a family, one after the other
        self._angles = array("d")
        self._later: list[tuple[int, Iterable[tuple[int, ...]]]] = []

    def __len__(self) -> int:
        return len(self._kinds)

    def kind_of(self, operation: Operation) -> tuple[int, tuple[float, ...]]:
        """Returns the number of an operation's kind, and the angles that tell it from others of that kind."""
        if type(operation) is LibraryGate and operation.angles and operation.label is None:
            family = _FamilyName(operation.name, operation.width, len(operation.angles))
            return self._kind_numbers[family], operation.angles
        return self._kind_numbers[operation], ()

    def group_of(self, qubits: tuple[int, ...]) -> int:
        return self._group_numbers[qubits]

    def append(self, operation: Operation, qubits: tuple[int, ...], line: int) -> None:
        kind, angles = self.kind_of(operation)
        self._kinds.append(kind)
        self._groups.append(self._group_numbers[qubits])
        self._lines.append(line)
        self._angles.extend(angles)

    def append_for_each(
        self, operation: Operation, groups: Iterable[tuple[int, ...]], count: int, line: int
    ) -> None:
        """Appends an operation on each group of qubits.

        The groups are listed only in `finish`, so that a file over a limit is refused before that work.
        """
        kind, angles = self.kind_of(operation)
        self._later.append((len(self), groups))
        self._kinds += array("i", [kind]) * count
        self._groups += array("i", [0]) * count
        self._lines += array("i", [line]) * count
        self._angles += array("d", angles) * count

    def append_tape(self, tape: Tape[Operation]) -> None:
        numbers, tables = [], [np.empty((0, 0))]  # the tables of angles, as `Tape.table_rows` counts them
        for kind in tape.kinds.values:
            if isinstance(kind, GateFamily):
                numbers.append(self._kind_numbers[_FamilyName(kind.name, kind.width, kind.angles.shape[1])])
                tables.append(kind.angles)
            else:
                number, angles = self.kind_of(kind)
                numbers.append(number)
                tables.append(np.array([angles], dtype=float))
        lengths = np.repeat([table.shape[1] for table in tables], [len(table) for table in tables])
        self.extend(
            np.array(numbers, dtype=np.int32)[tape.kinds.numbers].tobytes(),
            tape.qubits.array_of(self.group_of, np.int32).tobytes(),
            tape.lines.tobytes(),
            np.concatenate(tables, axis=None)[listed_rows(lengths, tape.table_rows())].tobytes(),
        )

    def extend(self, kinds: bytes, groups: bytes, lines: bytes, angles: bytes) -> None:
        """Appends packed instructions, with numbers from `kind_of` and `group_of`.

        The angles are doubles, and the other numbers int32.
        """
        self._kinds.frombytes(kinds)
        self._groups.frombytes(groups)
        self._lines.frombytes(lines)
        self._angles.frombytes(angles)

    def finish(self, check_budget: Callable[[], None]) -> Tape[Operation]:
        for start, groups in self._later:
            check_budget()
            numbers = array("i", map(self._group_numbers.__getitem__, groups))
            self._groups[start : start + len(numbers)] = numbers
        named = Column.of_used(list(self._kind_numbers), _integers(self._kinds))
        counts = named.array_of(lambda kind: kind.angle_count if type(kind) is _FamilyName else 0, np.int32)
        first_angles, angles = counts.cumsum() - counts, np.asarray(self._angles)
        members = np.zeros(len(self), dtype=np.int32)
        kinds: list[Operation] = []
        for number, kind in enumerate(named.values):
            if isinstance(kind, _FamilyName):
                (positions,) = (named.numbers == number).nonzero()
                members[positions] = np.arange(len(positions))
                table = angles[first_angles[positions, None] + np.arange(kind.angle_count)]
                kinds.append(GateFamily(kind.name, kind.width, table))
            else:
                kinds.append(kind)
        qubits = Column.of_used(list(self._group_numbers), _integers(self._groups))
        return Tape(Column(kinds, named.numbers), qubits, _integers(self._lines), members)


def _integers(numbers: "array[int]") -> Array:
    return np.array(numbers, dtype=np.int32)
