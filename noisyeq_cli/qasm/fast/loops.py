"""This module reads loops and calls of subroutines quickly, where no round depends on the round before.

A loop is a `for` over a range, or a `while` whose counter moves in equal steps. A block may hold gates,
noise, barriers, its own numbers, an `if` on a comparison of integers, and more such loops and calls. Each
statement is read once, for all rounds.
"""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import accumulate
from typing import NamedTuple, cast

import numpy as np

from noisyeq_cli.base import limits
from noisyeq_cli.base.errors import InputError
from noisyeq_cli.base.matrices import Array
from noisyeq_cli.circuit.channel import Channel
from noisyeq_cli.circuit.column import Column
from noisyeq_cli.circuit.gates import Gate, GateFamily, LibraryGate
from noisyeq_cli.circuit.instruction import Barrier, Instruction, Operation, size_of
from noisyeq_cli.circuit.tape import Tape
from noisyeq_cli.qasm.angles import WORD, Unfamiliar
from noisyeq_cli.qasm.fast.calls import NAME, Scope, read_gate, read_qubits
from noisyeq_cli.qasm.fast.loop_vectorizer import COMPARISONS, NumberType, Rounds
from noisyeq_cli.qasm.fast.subroutines import (
    NUMBER_TYPE,
    SUBROUTINE_CALL,
    Parameter,
    Subroutine,
    arguments_of,
    number_type,
)
from noisyeq_cli.qasm.pragmas import PRAGMA, pragma_operation, split_pragma
from noisyeq_cli.qasm.program import Program, broadcast, broadcast_length
from noisyeq_cli.qasm.values import Qubits, Typed, Variable

_SPACE = re.compile(r"\s*+")
_BRACKETED = r"\[([^\[\]]*+)\]"
_FOR = re.compile(rf"for\s++(?=u?int){NUMBER_TYPE}\s*+({NAME})\s++in\s*+{_BRACKETED}\s*+(\{{?)")
_WHILE = re.compile(rf"while\s*+\(\s*+({NAME})\s*+([<>]=?+)([^;{{}}#@]*)\)\s*+\{{")
_IF = re.compile(
    rf"if\s*+\(([^<>=!;{{}}]*+)({'|'.join(COMPARISONS)})((?:[^();{{}}]|\([^();{{}}]*+\))*+)\)\s*+(\{{?)"
)
_ELSE = re.compile(r"\s*+else\b\s*+(\{?)")
_DECLARATION = re.compile(rf"{NUMBER_TYPE}\s*+({NAME})\s*+=([^;{{}}#@]*+);")
_ASSIGNMENT = re.compile(rf"\b({NAME})\s*+([-+]?)=(?!=)([^;{{}}#@]*+);")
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


def scan_loop(text: str, program: Program, subroutines: Mapping[str, Subroutine]) -> None:
    """Reads a plain loop.

    For any other, and for any fault, it raises `Unfamiliar` before it has changed the circuit.
    """
    _scan(program, _Blocks(text, program, subroutines), _Blocks.whole_loop)


def scan_calls(
    calls: Sequence[re.Match[str]], program: Program, subroutines: Mapping[str, Subroutine]
) -> None:
    """Reads a run of calls of one subroutine as the rounds of a loop, or raises `Unfamiliar` like
    `scan_loop`.
    """
    _scan(program, _Blocks("", program, subroutines), lambda blocks: blocks.run_of_calls(calls))


def _scan(program: Program, blocks: "_Blocks", read: Callable[["_Blocks"], _Piece]) -> None:
    first_line = program.line
    try:
        tape = read(blocks).tape
    except (Unfamiliar, InputError):
        raise Unfamiliar from None
    finally:
        program.line = first_line
    program.recorder.append_tape(tape)
    program.steps = blocks.steps
    program.hidden_operations += blocks.size - program.size
    program.enforce_size()


class _Blocks:
    def __init__(self, text: str, program: Program, subroutines: Mapping[str, Subroutine]) -> None:
        self._text, self._position = text, 0
        self._program, self._subroutines = program, subroutines
        self._counted = 0  # the position up to which lines are counted
        self._levels = 0
        # A subroutine sees these names. They are the program's own, without a counter that varies.
        self._globals: Scope = program.symbols
        # These count the whole file, with this statement as far as it is read.
        self.steps, self.size = program.steps + 1, program.size

    def whole_loop(self) -> _Piece:
        top, counter = Rounds(self._globals), None
        if head := _WHILE.match(self._text):
            counter = top.symbols.get(head[1])
            if not isinstance(counter, Variable) or counter.constant or counter.kind not in ("int", "uint"):
                raise Unfamiliar
            top.assignable[head[1]] = kind = NumberType(counter.kind, counter.size)
            top.bind(head[1], kind, top.integers(head[1]))
            self._globals = top.symbols
        piece = self._loop(top)
        if not piece or self._position < len(self._text):
            raise Unfamiliar
        if head and isinstance(counter, Variable):
            last = int(top.variables[head[1]][0])
            counter.value = replace(counter.value, value=last) if isinstance(counter.value, Typed) else last
        return piece

    def run_of_calls(self, calls: Sequence[re.Match[str]]) -> _Piece:
        top, subroutine = Rounds(self._globals), self._subroutines[calls[0][1]]
        self.steps += len(calls) - 1

        def values(formal: Parameter, texts: Sequence[str]) -> Array | Qubits:
            if formal.size:
                return self._argument(formal, texts[0], top)
            column = Column.of(texts)
            distinct = [
                self._argument(formal, text, top) for text in self._program.budget.paced(column.values)
            ]
            return np.concatenate(cast("list[Array]", distinct))[column.numbers]

        columns = list(zip(*map(arguments_of, calls), strict=True))
        if len(columns) != len(subroutine.parameters):
            raise Unfamiliar
        return self._called(subroutine, list(map(values, subroutine.parameters, columns)), len(calls))

    def _loop(self, outer: Rounds) -> _Piece | None:
        if head := _WHILE.match(self._text, self._position):
            return self._while(head, outer)
        if not (head := _FOR.match(self._text, self._position)):
            return None
        kind, size, name, span, brace = head.groups()
        rounds, outer_rounds = outer.inner(name, number_type(kind, size), *outer.span(span))
        self._position = head.end()
        return self._block(rounds, outer_rounds, has_braces=bool(brace))

    def _while(self, head: re.Match[str], outer: Rounds) -> _Piece:
        """Guesses the step of the counter from its first assignment, and checks it after the block."""
        name, comparison, bound = head.groups()
        kind, self._position = outer.assignable.get(name), head.end()
        moves = (each for each in _ASSIGNMENT.finditer(self._text, head.end()) if each[1] == name)
        if not kind or kind.kind == "float" or name in WORD.findall(bound) or not (move := next(moves, None)):
            raise Unfamiliar
        start, direction = outer.variables[name], 1 if "<" in comparison else -1
        step = outer.integers(_assigned(move)) - start
        if (np.sign(step) != direction).any():
            raise Unfamiliar
        end = outer.integers(bound) - (0 if "=" in comparison else direction)
        rounds, outer_rounds = outer.inner(name, kind, start, step, end)
        counts = np.bincount(outer_rounds, minlength=outer.count)
        limits.enforce(int(counts.max()), limits.WHILE_ROUNDS, "rounds")
        rounds.assignable[name], expected = kind, rounds.variables[name] + step[outer_rounds]
        piece = self._block(rounds, outer_rounds, has_braces=True)
        if not np.array_equal(rounds.variables[name], expected):
            raise Unfamiliar
        outer.bind(name, kind, start + counts * step)
        return piece

    def _argument(self, formal: Parameter, text: str, rounds: Rounds) -> Array | Qubits:
        """Returns a number or a qubit for each round, or a register that is the same in all."""
        if formal.number:
            return rounds.of_type(formal.number, text)
        if not formal.size:
            if (qubits := self._qubits(text, rounds)).ndim != 1:
                raise Unfamiliar
            return np.broadcast_to(qubits, rounds.count)
        register = rounds.symbols.get(text.strip())
        if not isinstance(register, Qubits) or (rounds.integers(formal.size) != len(register.numbers)).any():
            raise Unfamiliar
        return Qubits(register.numbers)

    def _called(self, subroutine: Subroutine, arguments: Sequence[Array | Qubits], count: int) -> _Piece:
        rounds = Rounds(self._globals, count)
        for (name, kind, _), given in zip(subroutine.parameters, arguments, strict=True):
            rounds.hide(name)
            if isinstance(given, Qubits):
                rounds.symbols = {**rounds.symbols, name: given}
            elif kind:
                rounds.bind(name, kind, given)
                rounds.assignable[name] = kind
            else:
                rounds.qubits[name] = given
        caller = self._text, self._position, self._counted, self._program.line
        self._text, self._position, self._counted, self._program.line = subroutine.body, 0, 0, subroutine.line
        piece = self._block(rounds, np.arange(count), has_braces=True)
        self._text, self._position, self._counted, self._program.line = caller
        return piece

    def _block(self, rounds: Rounds, outer_rounds: Array, *, has_braces: bool) -> _Piece:
        self._levels += 1
        limits.enforce(self._levels, _MOST_LEVELS, "levels of nesting")
        owners, tape = _in_order(list(self._body(rounds, has_braces=has_braces)))
        self._levels -= 1
        return _Piece(outer_rounds[owners], tape)

    def _body(self, rounds: Rounds, *, has_braces: bool) -> Iterator[_Piece]:
        fixed: list[Instruction[Operation]] = []  # the latest instructions that are the same in all rounds
        while True:
            self._go_to_next_statement()
            self.steps += rounds.count
            limits.enforce(self.steps, limits.STEPS, "steps")
            found = (
                self._loop(rounds) or self._branch(rounds) or self._call(rounds) or self._statement(rounds)
            )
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

    def _branch(self, rounds: Rounds) -> _Piece | None:
        """Reads an `if` on a comparison of integers, each of whose sides runs in some round."""
        if not (head := _IF.match(self._text, self._position)):
            return None

        def side(opening: re.Match[str], holds: Array) -> _Piece:
            if not len(which := holds.nonzero()[0]):
                raise Unfamiliar
            self._position = opening.end()
            return self._block(rounds.selected(which), which, has_braces=bool(opening.groups()[-1]))

        holds = rounds.where(*head.groups()[:3])
        pieces = [side(head, holds)]
        if otherwise := _ELSE.match(self._text, self._position):
            pieces.append(side(otherwise, ~holds))
        return _in_order(pieces)

    def _call(self, rounds: Rounds) -> _Piece | None:
        call = SUBROUTINE_CALL.match(self._text, self._position)
        if not call or not (subroutine := self._subroutines.get(call[1])):
            return None
        self._position, texts = call.end(), arguments_of(call)
        if len(texts) != len(subroutine.parameters):
            raise Unfamiliar
        given = zip(subroutine.parameters, texts, strict=True)
        return self._called(
            subroutine, [self._argument(formal, text, rounds) for formal, text in given], rounds.count
        )

    def _set_a_number(self, rounds: Rounds) -> bool:
        """Reads a declaration or an assignment, if one comes next."""
        if match := _DECLARATION.match(self._text, self._position):
            name, kind, value = match[3], number_type(match[1], match[2]), match[4]
            if rounds.vary(name) or name in rounds.symbols:
                raise Unfamiliar
            rounds.assignable[name] = kind
        elif match := _ASSIGNMENT.match(self._text, self._position):
            if (name := match[1]) not in rounds.assignable:
                raise Unfamiliar
            kind, value = rounds.assignable[name], _assigned(match)
        else:
            return False
        rounds.bind(name, kind, rounds.of_type(kind, value))
        self._position = match.end()
        return True

    def _statement(self, rounds: Rounds) -> _Piece | list[Instruction[Operation]]:
        program = self._program
        if self._set_a_number(rounds):
            return []
        if pragma := PRAGMA.match(self._text, self._position):
            self._position, parts = pragma.end(), split_pragma(pragma[1], program.warn)
            if not parts or rounds.vary(parts[1]) or parts[0] == "readout":
                raise Unfamiliar
            return self._placed(pragma_operation(program, rounds.symbols, *parts[:2]), parts[2], rounds)
        if not (call := _CALL.match(self._text, self._position)):
            raise Unfamiliar
        self._position, (callee, name, angles, operands) = call.end(), call.groups()
        if callee.strip() == "barrier":
            qubits = [
                qubit
                for operand in read_qubits(program, operands, rounds.symbols)
                for qubit in operand.numbers
            ]
            self._count(rounds.count * (1 + len(qubits) // 16))
            return [Instruction(Barrier(), tuple(dict.fromkeys(qubits)), program.line_in_main_file)]
        if name not in program.gates or name in program.subroutines or program.is_other_reset(name):
            raise Unfamiliar
        width = operands.count(",") + 1
        if not rounds.vary(callee):
            return self._placed(read_gate(program, callee.strip(), width, rounds.symbols), operands, rounds)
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
        operands = read_qubits(self._program, text, rounds.symbols)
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
        if text.strip() in rounds.qubits:
            return rounds.qubits[text.strip()]
        if not (indexed := _INDEXED.fullmatch(text)):
            if len(operands := read_qubits(self._program, text, rounds.symbols)) != 1:
                raise Unfamiliar
            return np.array(operands[0].numbers if operands[0].single else [operands[0].numbers], dtype=int)
        register, indices = rounds.symbols.get(indexed[1]), rounds.integers(indexed[2])
        if not isinstance(register, Qubits) or register.single:
            raise Unfamiliar
        if not -len(register.numbers) <= indices.min() <= indices.max() < len(register.numbers):
            raise Unfamiliar
        qubits: Array = np.array(register.numbers)[indices]
        return qubits

    def _count(self, operations: int) -> None:
        self.size += operations
        limits.enforce(self.size, limits.OPERATIONS, "gates")


def _in_order(pieces: Sequence[_Piece]) -> _Piece:
    """Joins pieces so that the rounds follow each other, and within a round the pieces."""
    owners = np.concatenate([piece.rounds for piece in pieces])
    order = owners.argsort(kind="stable")
    return _Piece(owners[order], Tape.joined([piece.tape for piece in pieces]).selected(order))


def _assigned(assignment: re.Match[str]) -> str:
    """Returns the expression for the value that `=`, `+=` or `-=` gives its variable."""
    name, operator, value = assignment.groups()
    if min(accumulate((letter == "(") - (letter == ")") for letter in value), default=0) < 0:
        raise Unfamiliar  # The brackets below would mend `1) + (2`.
    return f"{name} {operator} ({value})" if operator else value


def _repeated(instructions: Sequence[Instruction[Operation]], rounds: Rounds) -> _Piece:
    owners, places = np.divmod(np.arange(rounds.count * len(instructions)), max(1, len(instructions)))
    return _Piece(owners, Tape.of(instructions).selected(places))
