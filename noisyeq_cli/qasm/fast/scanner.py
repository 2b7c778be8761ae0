"""The scanner is the fast reader.

It takes the statements that exporters write, in either version of OpenQASM.
"""

import re
from functools import partial
from typing import TYPE_CHECKING

from noisyeq_cli.base.errors import InputError
from noisyeq_cli.base.units import NUMBER, SECONDS
from noisyeq_cli.circuit.channel import Channel
from noisyeq_cli.circuit.gates import Gate, MatrixGate
from noisyeq_cli.circuit.instruction import Delay, Reset
from noisyeq_cli.qasm.angles import Unfamiliar
from noisyeq_cli.qasm.arithmetic import CONSTANTS, FUNCTIONS, finite, gate_angle
from noisyeq_cli.qasm.fast.calls import (
    CALL,
    DEFINITION,
    INDEX,
    NAME,
    read_definition,
    read_gate,
    read_operand,
    read_qubits,
)
from noisyeq_cli.qasm.fast.repeats import Repeats
from noisyeq_cli.qasm.names import KEYWORDS
from noisyeq_cli.qasm.pragmas import PRAGMA, apply_pragma, pragma_operation, split_pragma
from noisyeq_cli.qasm.program import MEASUREMENTS, Program
from noisyeq_cli.qasm.values import Bits, Qubits, Variable

if TYPE_CHECKING:
    from noisyeq_cli.qasm.fast.subroutines import Subroutine

_OLD_REGISTER = re.compile(rf"(qreg|creg)\s+({NAME})\s*{INDEX}")
_NEW_REGISTER = re.compile(rf"(qubit|bit)\b\s*(?:{INDEX})?\s*({NAME})")
_FLOAT_INPUT = re.compile(rf"input\s++float(?:\s*+\[64\]\s*+|\s++)({NAME})")
_MEASURE_INTO = re.compile(r"measure\b([^-]*+)(?:->(.*))?", re.DOTALL)
_ASSIGN_MEASURE = re.compile(rf"([^=]*+)=\s*({MEASUREMENTS.pattern})\b(.*)", re.DOTALL)
_DELAY = re.compile(
    rf"delay(?:_[0-9]+)?\s*(?:\[\s*({NUMBER})\s*(\w+)\s*\]|\(\s*({NUMBER})\s*\))(.*)", re.DOTALL
)
_OPAQUE = re.compile(rf"opaque\s+({NAME})\s*+(?:\([^()]*\))?[\w\s,]*")


class Scanner:
    """A scanner reads statements with regular expressions.

    For a statement that it does not take, the scanner raises `Unfamiliar` before it has changed the circuit.
    """

    def __init__(self, program: Program) -> None:
        self._program = program
        self._repeats = Repeats(program)
        self._gates: dict[str, Gate] = {}
        self._qubits: dict[str, tuple[int, ...]] = {}
        self._pragmas: dict[tuple[str | None, str], Channel | MatrixGate] = {}
        self._subroutines: dict[str, Subroutine] = {}
        # This is a text, and the end of its last run of calls that was not plain.
        self._refused: tuple[str, int] = "", 0

    def forget(self) -> None:
        """Clears the caches. It must be called whenever a name may have changed its meaning."""
        self._gates.clear()
        self._pragmas.clear()
        self._repeats.forget()

    def calls(self, text: str, ascii_text: str, position: int, line: int) -> tuple[int, int]:
        """Reads gate calls on single qubits, and pragmas seen before, up to the first other statement."""
        program = self._program
        while True:
            position, line = self._repeats.read(ascii_text, position, line)
            if not (match := CALL.match(text, position)):
                return position, line
            space, callee, operands = match.groups()
            program.line = line + space.count("\n")
            try:
                gate, qubits = self._new_call(callee, operands)
            except (Unfamiliar, InputError):
                return position, line
            program.append(gate, qubits)
            self._repeats.learn_call(callee, gate, operands, qubits)
            position, line = match.end(), line + text.count("\n", position, match.end())

    def _new_call(self, callee: str, operands: str) -> tuple[Gate, tuple[int, ...]]:
        qubits = self._qubits.get(operands)
        if qubits is None:
            resolved = read_qubits(self._program, operands)
            qubits = tuple(operand.numbers[0] for operand in resolved if operand.single)
            if not qubits or len(set(qubits)) < len(resolved):
                raise Unfamiliar
            self._qubits[operands] = qubits
        gate = self._gates.get(callee)
        if gate is None or gate.width != len(qubits):
            gate = self._gates[callee] = read_gate(self._program, callee, len(qubits))
        if gate.width != len(qubits):
            raise Unfamiliar
        return gate, qubits

    def subroutine_calls(self, text: str, start: int) -> int | None:
        """Reads a run of calls of one plain subroutine and returns its end, or None if there is no such
        run.
        """
        if not self._subroutines or (text is self._refused[0] and start < self._refused[1]):
            return None
        from noisyeq_cli.qasm.fast.loops import scan_calls
        from noisyeq_cli.qasm.fast.subroutines import SUBROUTINE_CALL, run_of_calls

        if not (first := SUBROUTINE_CALL.match(text, start)) or first[1] not in self._subroutines:
            return None
        calls = run_of_calls(first, self._subroutines[first[1]])
        try:
            scan_calls(calls, self._program, self._subroutines)
        except Unfamiliar:
            self._refused = text, calls[-1].end()
            return None
        return calls[-1].end()

    def pragma(self, match: re.Match[str]) -> None:
        if found := self._read_pragma(match[1]):
            operation, operands = found
            apply_pragma(self._program, operation, operands)
            if all(operand.single for operand in operands):
                self._repeats.learn_pragma(match[0], operation, tuple(each.numbers[0] for each in operands))

    def _read_pragma(self, text: str) -> tuple[Gate | Channel, list[Qubits]] | None:
        program = self._program
        if not (parts := split_pragma(text, program.warn)):
            return None
        name, arguments, operands = parts
        if (name, arguments) not in self._pragmas:
            self._pragmas[name, arguments] = pragma_operation(program, program.symbols, name, arguments)
        return self._pragmas[name, arguments], read_qubits(program, operands)

    def statement(self, text: str) -> None:
        """Reads one statement other than a pragma."""
        program, body = self._program, text.removesuffix(";").rstrip()
        keyword = re.split(r"\W", body, maxsplit=1)[0]
        from noisyeq_cli.qasm.fast.branches import scan_branch

        if match := DEFINITION.fullmatch(text):
            read_definition(program, match)
            self.forget()
        elif keyword == "if":
            scan_branch(text, program, partial(read_operand, program), self._gate_or_noise)
        elif keyword in ("for", "while") and program.version == 3:
            from noisyeq_cli.qasm.fast.loops import scan_loop

            scan_loop(text, program, self._subroutines)
            if keyword == "while":  # Its counter has a new value.
                self.forget()
        elif keyword == "def" and program.version == 3:
            from noisyeq_cli.qasm.fast.subroutines import plain_subroutine

            self._subroutines |= plain_subroutine(text, program.line)
            raise Unfamiliar  # The interpreter checks it, and runs the calls that are not plain.
        elif not text.endswith(";"):
            raise Unfamiliar
        elif match := _OLD_REGISTER.fullmatch(body):
            kind, name, size = match.groups()
            self._declare(kind == "qreg", name, int(size))
        elif program.version == 3 and (match := _NEW_REGISTER.fullmatch(body)):
            kind, size, name = match.groups()
            self._declare(kind == "qubit", name, int(size) if size else None)
        elif program.version == 3 and (match := _FLOAT_INPUT.fullmatch(body)):
            self._declare_input(match[1], is_sized="[" in body)
        elif match := _MEASURE_INTO.fullmatch(body):
            source, target = match.groups()
            self._measure(source, target)
        elif match := _ASSIGN_MEASURE.fullmatch(body):
            target, name, source = match.groups()
            self._measure(source, target, name)
        elif keyword == "barrier":
            program.barrier(read_qubits(program, body[len(keyword) :]))
        elif body != keyword and (keyword == "reset" or program.is_other_reset(keyword)):
            program.apply_to_each(Reset(keyword), read_qubits(program, body[len(keyword) :]))
        elif (match := _DELAY.fullmatch(body)) and self._is_delay(keyword):
            length, unit, length_in_dt, qubits = match.groups()
            self._delay(float(length or length_in_dt), unit or "dt", qubits)
        elif match := _OPAQUE.fullmatch(body):
            program.gates.declare_opaque(match[1])
            self.forget()
        elif match := CALL.fullmatch(text):
            _, callee, qubits = match.groups()
            operands = read_qubits(program, qubits)
            if not operands and keyword in program.subroutines:
                raise Unfamiliar
            program.apply_gate(read_gate(program, callee, len(operands)), operands)
        else:
            raise Unfamiliar

    def _gate_or_noise(self, text: str) -> tuple[Gate | Channel, list[Qubits]]:
        if pragma := PRAGMA.fullmatch(text):
            found = self._read_pragma(pragma[1])
        elif call := CALL.fullmatch(text):
            gate, qubits = self._new_call(call[2], call[3])
            found = gate, [Qubits((qubit,), single=True) for qubit in qubits]
        else:
            found = None
        if found is None:
            raise Unfamiliar
        return found

    def _is_delay(self, name: str) -> bool:
        """Returns whether a name means a delay.

        In version 2, Qiskit declares an opaque gate `delay_<number>` for each length.
        """
        gates = self._program.gates
        return gates.is_opaque(name) or (name == "delay" and not gates.is_defined(name))

    def _declare(self, quantum: bool, name: str, size: int | None) -> None:
        if quantum:
            self._program.declare_qubits(name, size)
        else:
            self._program.declare_bits(name, self._program.new_bits(1 if size is None else size))
        if name in CONSTANTS or name in FUNCTIONS:
            self.forget()

    def _declare_input(self, name: str, *, is_sized: bool) -> None:
        program = self._program
        if name in CONSTANTS or name in FUNCTIONS or name in KEYWORDS:
            raise Unfamiliar
        try:
            value = program.params.real(name, program.circuit)
        except InputError:
            raise Unfamiliar from None
        program.declare(name, Variable("float", 64 if is_sized else None, gate_angle(value)))

    def _measure(self, source: str, target: str | None, name: str = "measure") -> None:
        operands = read_qubits(self._program, source)
        bits = None if target is None else read_operand(self._program, target)
        if len(operands) != 1 or not isinstance(bits, Bits | None):
            raise Unfamiliar
        outcomes = self._program.measure(operands[0], name)
        if bits is not None:
            bits.write(outcomes.cells)
            self._program.note_targets(bits)

    def _delay(self, length: float, unit: str, operands: str) -> None:
        if unit != "dt" and unit not in SECONDS:
            raise Unfamiliar
        delay = Delay(finite(length), "dt") if unit == "dt" else Delay(finite(length) * SECONDS[unit], "s")
        self._program.apply_to_each(delay, read_qubits(self._program, operands))
