"""This module reads `for` loops over ranges quickly, where they hold only gates, noise, barriers and such
loops.

Each statement of the body is read once, for all rounds.
"""

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from noisyeq_cli.base import limits
from noisyeq_cli.base.errors import InputError
from noisyeq_cli.base.matrices import Array
from noisyeq_cli.circuit.channel import Channel
from noisyeq_cli.circuit.column import Column
from noisyeq_cli.circuit.gates import Gate, GateFamily, LibraryGate
from noisyeq_cli.circuit.instruction import Barrier, Instruction, Operation, size_of
from noisyeq_cli.circuit.tape import Tape
from noisyeq_cli.qasm.angles import Unfamiliar
from noisyeq_cli.qasm.arithmetic import CONSTANTS, FUNCTIONS
from noisyeq_cli.qasm.fast.calls import NAME, read_gate, read_qubits
from noisyeq_cli.qasm.fast.loop_vectorizer import Rounds
from noisyeq_cli.qasm.pragmas import PRAGMA, pragma_operation, split_pragma
from noisyeq_cli.qasm.program import Program, broadcast, broadcast_length
from noisyeq_cli.qasm.values import Qubits

_SPACE = re.compile(r"\s*+")
_TYPE = r"(u?int)\b\s*+(?:\[\s*+([1-9][0-9]{0,2})\s*+\])?"
_BRACKETED = r"\[([^\[\]]*+)\]"
_HEAD = re.compile(rf"for\s++{_TYPE}\s*+({NAME})\s++in\s*+{_BRACKETED}\s*+(\{{?)")
# This matches a name, any angles, and the operands, which may have brackets in their indices.
_CALL = re.compile(rf"((?:[^;{{}}#@\[\]]*+@)*+\s*+({NAME})\s*+(?:\(([^;{{}}#\[\]]*)\))?+)([^;{{}}#=@]*+);")
_INDEXED = re.compile(rf"\s*+({NAME})\s*+{_BRACKETED}\s*+")
_PLAIN_OPERANDS = re.compile(r"(?:[^\[]|\[[0-9]++\])*+")
# This is far below the limit on nesting, of which the interpreter keeps its own count.
_MOST_LEVELS = 16


class _Piece(NamedTuple):
    """A piece is some instructions, with the round of the enclosing loop that each one belongs to."""

    rounds: Array
    tape: Tape[Operation]


def scan_loop(text: str, program: Program) -> None:
    """Reads a plain loop.

    For any other, and for any fault, it raises `Unfamiliar` before it has changed the circuit.
    """
    first_line, loop = program.line, _Loop(text, program)
    try:
        tape = loop.whole()
    except (Unfamiliar, InputError):
        raise Unfamiliar from None
    finally:
        program.line = first_line
    program.recorder.append_tape(tape)
    program.steps = loop.steps
    program.hidden_operations += loop.size - program.size
    program.enforce_size()


class _Loop:
    def __init__(self, text: str, program: Program) -> None:
        self._text, self._position = text, 0
        self._program = program
        self._counted = 0  # the position up to which lines are counted
        # These count the whole file, with this loop as far as it is read.
        self.steps, self.size = program.steps + 1, program.size

    def whole(self) -> Tape[Operation]:
        head = _HEAD.match(self._text)
        piece = head and self._loop(head, Rounds(self._program.symbols))
        if not piece or self._position < len(self._text):
            raise Unfamiliar
        return piece.tape

    def _loop(self, head: re.Match[str], outer: Rounds) -> _Piece:
        kind, size, name, span, brace = head.groups()
        if any(name in names for names in (outer.symbols, outer.variables, CONSTANTS, FUNCTIONS)):
            raise Unfamiliar
        limits.enforce(len(outer.variables) + 1, _MOST_LEVELS, "levels of nesting")
        rounds, outer_rounds = outer.inner(name, kind, int(size) if size else None, span)
        self._position = head.end()
        pieces = list(self._body(rounds, has_braces=bool(brace)))
        owners = np.concatenate([piece.rounds for piece in pieces])
        order = owners.argsort(kind="stable")
        return _Piece(
            outer_rounds[owners[order]], Tape.joined([piece.tape for piece in pieces]).selected(order)
        )

    def _body(self, rounds: Rounds, *, has_braces: bool) -> Iterator[_Piece]:
        fixed: list[Instruction[Operation]] = []  # the latest instructions that are the same in all rounds
        while True:
            self._go_to_next_statement()
            self.steps += rounds.count
            limits.enforce(self.steps, limits.STEPS, "steps")
            head = _HEAD.match(self._text, self._position)
            found = self._loop(head, rounds) if head else self._statement(rounds)
            if isinstance(found, _Piece):
                if fixed:
                    yield _repeated(fixed, rounds)
                yield found
                fixed = []
            else:
                fixed += found
            if not has_braces or self._take_closing_brace():
                yield _repeated(fixed, rounds)
                return

    def _go_to_next_statement(self) -> None:
        self._position = _SPACE.match(self._text, self._position).end()  # type: ignore[union-attr]
        self._program.line += self._text.count("\n", self._counted, self._position)
        self._counted = self._position
        self._program.budget.check()

    def _take_closing_brace(self) -> bool:
        self._go_to_next_statement()
        is_there = self._text.startswith("}", self._position)
        self._position += is_there
        return is_there

    def _statement(self, rounds: Rounds) -> _Piece | list[Instruction[Operation]]:
        program = self._program
        if pragma := PRAGMA.match(self._text, self._position):
            self._position, parts = pragma.end(), split_pragma(pragma[1], program.warn)
            if not parts or rounds.vary(parts[1]) or parts[0] == "readout":
                raise Unfamiliar
            return self._placed(pragma_operation(program, program.symbols, *parts[:2]), parts[2], rounds)
        if not (call := _CALL.match(self._text, self._position)):
            raise Unfamiliar
        self._position, (callee, name, angles, operands) = call.end(), call.groups()
        if callee.strip() == "barrier":
            qubits = [qubit for operand in read_qubits(program, operands) for qubit in operand.numbers]
            self._count(rounds.count * (1 + len(qubits) // 16))
            return [Instruction(Barrier(), tuple(dict.fromkeys(qubits)), program.line_in_main_file)]
        if name not in program.gates or name in program.subroutines or program.is_other_reset(name):
            raise Unfamiliar
        width = operands.count(",") + 1
        if not rounds.vary(callee):
            return self._placed(read_gate(program, callee.strip(), width), operands, rounds)
        if "@" in callee or angles is None:
            raise Unfamiliar
        return self._varying(*self._gates(name, rounds.reals(angles), width), operands, rounds)

    def _gates(self, name: str, angles: Array, width: int) -> tuple[Column[Gate], Array]:
        """Returns one gate for each round, as the kinds and the members of a tape."""
        make = self._program.gates.lookup(name, self._program.version)
        first, numbers = make(tuple(angles[0].tolist()), width), np.arange(len(angles), dtype=np.int32)
        if type(first) is LibraryGate:
            return Column([GateFamily(name, first.width, angles)], numbers * 0), numbers
        return Column.of_rows(angles).mapped(lambda row: make(row, width)), numbers * 0

    def _placed(
        self, operation: Gate | Channel, text: str, rounds: Rounds
    ) -> _Piece | list[Instruction[Operation]]:
        if rounds.vary(text) or not _PLAIN_OPERANDS.fullmatch(text):
            zeros = np.zeros(rounds.count, dtype=np.int32)
            return self._varying(Column([operation], zeros), zeros, text, rounds)
        operands = read_qubits(self._program, text)
        length = broadcast_length(operands)
        if operation.width != len(operands):
            raise Unfamiliar
        self._count(rounds.count * length * size_of(operation))
        line = self._program.line_in_main_file
        return [Instruction(operation, qubits, line) for qubits in broadcast(operands, length)]

    def _varying(self, kinds: Column[Gate | Channel], members: Array, text: str, rounds: Rounds) -> _Piece:
        operands = [self._qubits(part, rounds) for part in text.split(",")]
        if any(kind.width != len(operands) for kind in kinds.values):
            raise Unfamiliar
        length, *others = {operand.shape[1] for operand in operands if operand.ndim == 2} or {1}
        if others:
            raise Unfamiliar
        self._count(length * sum(times * size_of(kind) for kind, times in kinds.counted()))
        shape = rounds.count, length
        columns = [
            np.broadcast_to(each if each.ndim == 2 else each[:, None], shape).ravel() for each in operands
        ]
        groups = Column.of_rows(np.stack(columns, axis=1))
        if any(len(set(qubits)) < len(qubits) for qubits in groups.values):
            raise Unfamiliar
        owners = np.repeat(np.arange(rounds.count), length)
        lines = np.full(len(owners), self._program.line_in_main_file, dtype=np.int32)
        return _Piece(owners, Tape(kinds.selected(owners), groups, lines, members[owners]))

    def _qubits(self, text: str, rounds: Rounds) -> Array:
        """Returns an operand's qubit in each round, or one row with the qubits of a register."""
        if not (indexed := _INDEXED.fullmatch(text)):
            if len(operands := read_qubits(self._program, text)) != 1:
                raise Unfamiliar
            return np.array(operands[0].numbers if operands[0].single else [operands[0].numbers], dtype=int)
        register, indices = self._program.symbols.get(indexed[1]), rounds.integers(indexed[2])
        if not isinstance(register, Qubits) or register.single:
            raise Unfamiliar
        if not -len(register.numbers) <= indices.min() <= indices.max() < len(register.numbers):
            raise Unfamiliar
        qubits: Array = np.array(register.numbers)[indices]
        return qubits

    def _count(self, operations: int) -> None:
        self.size += operations
        limits.enforce(self.size, limits.OPERATIONS, "gates")


def _repeated(instructions: Sequence[Instruction[Operation]], rounds: Rounds) -> _Piece:
    owners, places = np.divmod(np.arange(rounds.count * len(instructions)), max(1, len(instructions)))
    return _Piece(owners, Tape.of(instructions).selected(places))
