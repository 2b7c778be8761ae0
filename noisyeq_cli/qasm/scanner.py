"""The fast lane: the statements that exporters write, in either version."""

import re
from collections.abc import Callable, Sequence

from noisyeq_cli.base.errors import InputError
from noisyeq_cli.base.units import NUMBER, SECONDS
from noisyeq_cli.circuit.channel import Channel
from noisyeq_cli.circuit.gates import Gate, MatrixGate
from noisyeq_cli.circuit.instruction import Delay, Reset
from noisyeq_cli.qasm.angles import Angle, Unfamiliar, parse_angles, plain_numbers
from noisyeq_cli.qasm.arithmetic import finite
from noisyeq_cli.qasm.branches import scan_branch
from noisyeq_cli.qasm.definitions import Body, Definition, Maker, modified
from noisyeq_cli.qasm.pragmas import PRAGMA, apply_pragma, pragma_operation, split_pragma
from noisyeq_cli.qasm.program import MEASUREMENTS, Program
from noisyeq_cli.qasm.repeats import Repeats
from noisyeq_cli.qasm.values import Bits, Qubits, position_in

# Quantifiers are possessive (*+, ++) where they can be, so that no text makes a match slow.
_NAME = r"[^\W\d]\w*+"
_INDEX = r"\[\s*+([0-9]{1,18})\s*+\]"
_MODIFIERS = r"(?:(?:ctrl|negctrl|inv|pow)\s*+(?:\([^;(){}@]*\))?\s*+@\s*+)*+"
_ANGLES = r"(?:\s*+\([^;{}#]*\))?+"
_OPERANDS = r"[^;{}()#=]*+"

# Its groups are the space before it, the callee (a gate with its modifiers and angles), and the operands.
CALL = re.compile(rf"(\s*+)(?!pragma\b)({_MODIFIERS}{_NAME}{_ANGLES})({_OPERANDS});")

_MODIFIER = re.compile(r"(\w+)\s*(?:\((.*)\))?", re.DOTALL)
_OPERAND = re.compile(rf"\s*+(?:\$([0-9]{{1,18}})|({_NAME})\s*+(?:{_INDEX})?)\s*+")
_OLD_REGISTER = re.compile(rf"(qreg|creg)\s+({_NAME})\s*{_INDEX}")
_NEW_REGISTER = re.compile(rf"(qubit|bit)\b\s*(?:{_INDEX})?\s*({_NAME})")
_MEASURE_INTO = re.compile(r"measure\b([^-]*+)(?:->(.*))?", re.DOTALL)
_ASSIGN_MEASURE = re.compile(rf"([^=]*+)=\s*({MEASUREMENTS.pattern})\b(.*)", re.DOTALL)
_DELAY = re.compile(
    rf"delay(?:_[0-9]+)?\s*(?:\[\s*({NUMBER})\s*(\w+)\s*\]|\(\s*({NUMBER})\s*\))(.*)", re.DOTALL
)
_DEFINITION = re.compile(rf"gate\s+({_NAME})\s*+(?:\(([^()]*)\))?([^{{}}()]*)\{{([^{{}}]*)\}}")
_OPAQUE = re.compile(rf"opaque\s+({_NAME})\s*+(?:\([^()]*\))?[\w\s,]*")

# How many arguments each modifier may have.
_MODIFIER_ARGUMENTS = {"inv": (0,), "pow": (1,), "ctrl": (0, 1), "negctrl": (0, 1)}

# Makes a gate from the values of a definition's parameters, and the number of its operands.
_Build = Callable[[dict[str, float], int], Gate]


class Scanner:
    """Raises `Unfamiliar` for any other statement, before it has changed the circuit."""

    def __init__(self, program: Program) -> None:
        self._program = program
        self._repeats = Repeats(program)
        self._gates: dict[str, Gate] = {}
        self._qubits: dict[str, tuple[int, ...]] = {}
        self._pragmas: dict[tuple[str | None, str], Channel | MatrixGate] = {}

    def forget(self) -> None:
        """To be called when a name may have changed its meaning."""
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
            resolved = self.operands(operands)
            qubits = tuple(operand.numbers[0] for operand in resolved if operand.single)
            if not qubits or len(set(qubits)) < len(resolved):
                raise Unfamiliar
            self._qubits[operands] = qubits
        gate = self._gates.get(callee)
        if gate is None or gate.width != len(qubits):
            gate = self._gates[callee] = self.gate(callee, len(qubits))
        if gate.width != len(qubits):
            raise Unfamiliar
        return gate, qubits

    def pragma(self, match: re.Match[str]) -> None:
        if found := self._read_pragma(match[1]):
            operation, operands = found
            apply_pragma(self._program, operation, operands)
            if all(operand.single for operand in operands):
                self._repeats.learn_pragma(match[0], operation, tuple(each.numbers[0] for each in operands))

    def _read_pragma(self, text: str) -> tuple[Gate | Channel, list[Qubits]] | None:
        if not (parts := split_pragma(text, self._program.warn)):
            return None
        name, arguments, operands = parts
        return self.pragma_operation(name, arguments), self.operands(operands)

    def pragma_operation(self, name: str | None, arguments: str) -> Gate | Channel:
        program = self._program
        if (name, arguments) not in self._pragmas:
            self._pragmas[name, arguments] = pragma_operation(program, program.symbols, name, arguments)
        return self._pragmas[name, arguments]

    def statement(self, text: str) -> None:
        """Reads one statement other than a pragma."""
        program, body = self._program, text.removesuffix(";").rstrip()
        keyword = re.split(r"\W", body, maxsplit=1)[0]
        if match := _DEFINITION.fullmatch(text):
            self._define(match)
        elif keyword == "if":
            scan_branch(text, program, self._operand, self._gate_or_noise)
        elif keyword == "for" and program.version == 3:
            from noisyeq_cli.qasm.loops import scan_loop

            scan_loop(text, program, self)
        elif not text.endswith(";"):
            raise Unfamiliar
        elif match := _OLD_REGISTER.fullmatch(body):
            kind, name, size = match.groups()
            self._declare(kind == "qreg", name, int(size))
        elif program.version == 3 and (match := _NEW_REGISTER.fullmatch(body)):
            kind, size, name = match.groups()
            self._declare(kind == "qubit", name, int(size) if size else None)
        elif match := _MEASURE_INTO.fullmatch(body):
            source, target = match.groups()
            self._measure(source, target)
        elif match := _ASSIGN_MEASURE.fullmatch(body):
            target, name, source = match.groups()
            self._measure(source, target, name)
        elif keyword == "barrier":
            program.barrier(self.operands(body[len(keyword) :]))
        elif body != keyword and (keyword == "reset" or program.is_other_reset(keyword)):
            program.apply_to_each(Reset(), self.operands(body[len(keyword) :]))
        elif (match := _DELAY.fullmatch(body)) and self._is_delay(keyword):
            length, unit, length_in_dt, qubits = match.groups()
            self._delay(float(length or length_in_dt), unit or "dt", qubits)
        elif match := _OPAQUE.fullmatch(body):
            program.gates.declare_opaque(match[1])
            self.forget()
        elif match := CALL.fullmatch(text):
            _, callee, qubits = match.groups()
            operands = self.operands(qubits)
            if not operands and keyword in program.subroutines:
                raise Unfamiliar
            program.apply_gate(self.gate(callee, len(operands)), operands)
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
        """In version 2, Qiskit declares an opaque gate `delay_<number>` for each length."""
        gates = self._program.gates
        return gates.is_opaque(name) or (name == "delay" and not gates.is_defined(name))

    def _declare(self, quantum: bool, name: str, size: int | None) -> None:
        if quantum:
            self._program.declare_qubits(name, size)
        else:
            self._program.declare_bits(name, self._program.new_bits(1 if size is None else size))

    def _measure(self, source: str, target: str | None, name: str = "measure") -> None:
        operands = self.operands(source)
        bits = None if target is None else self._operand(target)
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
        self._program.apply_to_each(delay, self.operands(operands))

    def _operand(self, text: str) -> Qubits | Bits:
        match = _OPERAND.fullmatch(text)
        if not match:
            raise Unfamiliar
        physical, name, index = match.groups()
        if physical:
            return self._program.physical_qubit(int(physical))
        symbol = self._program.symbols.get(name)
        if not isinstance(symbol, Qubits | Bits):
            raise Unfamiliar
        if not index:
            return symbol
        if isinstance(symbol, Bits):
            position = position_in(len(symbol.positions), int(index))
            return Bits(symbol.cells, (symbol.positions[position],))
        if symbol.single:
            raise Unfamiliar
        position = position_in(len(symbol.numbers), int(index))
        return Qubits((symbol.numbers[position],), single=True)

    def operands(self, text: str) -> list[Qubits]:
        operands = [self._operand(part) for part in text.split(",")] if text.strip() else []
        qubits = [operand for operand in operands if isinstance(operand, Qubits)]
        if len(qubits) < len(operands):
            raise Unfamiliar
        return qubits

    def gate(self, callee: str, width: int) -> Gate:
        values = plain_numbers(callee.partition("(")[2].removesuffix(")"), self._program.symbols)
        _, build = self._parse_callee(callee, list(values))
        return build(values, width)

    def _parse_callee(self, callee: str, names: Sequence[str]) -> tuple[Maker, _Build]:
        """Its angles may use the `names`."""
        program = self._program

        def split(text: str) -> tuple[str, list[Angle]]:
            match = _MODIFIER.fullmatch(text.strip())
            if not match:
                raise Unfamiliar
            word, arguments = match.groups(default="")
            return word, parse_angles(arguments, names, program.version, program.warn_of_division)

        *modifiers, (name, angles) = map(split, callee.split("@"))
        if name not in program.gates:
            raise Unfamiliar
        for word, arguments in modifiers:
            if len(arguments) not in _MODIFIER_ARGUMENTS.get(word, ()):
                raise Unfamiliar
        make = program.gates.lookup(name, program.version)

        def build(values: dict[str, float], width: int) -> Gate:
            applied = [(word, finite(given[0](values)) if given else 1) for word, given in modifiers]
            numbers = tuple([finite(angle(values)) for angle in angles])
            return modified(make, numbers, applied, width, program.warn)

        return make, build

    def _define(self, match: re.Match[str]) -> None:
        name, parameter_text, qubit_text, body = match.groups(default="")
        parameters, qubits = _names(parameter_text), _names(qubit_text)
        *statements, unfinished = body.split(";")
        hides_a_constant = not self._program.symbols.keys().isdisjoint(("pi", "tau", "euler"))
        if unfinished.strip() or hides_a_constant:
            raise Unfamiliar

        position_of = {qubit: position for position, qubit in enumerate(qubits)}
        makers: list[Maker] = []
        calls: list[tuple[_Build, tuple[int, ...]]] = []
        for statement in filter(str.strip, statements):
            call = CALL.fullmatch(statement + ";")
            if not call:
                raise Unfamiliar
            _, callee, operand_text = call.groups()
            operands = _names(operand_text)
            if callee == "barrier":
                continue
            if len(position_of.keys() & operands) < len(operands):  # an unknown qubit, or one twice
                raise Unfamiliar
            make, build = self._parse_callee(callee, parameters)
            makers.append(make)
            calls.append((build, tuple(position_of[operand] for operand in operands)))

        def expand(angles: tuple[float, ...]) -> Body:
            self._program.budget.check()
            values = dict(zip(parameters, angles, strict=True))
            gates = [(build(values, len(operands)), operands) for build, operands in calls]
            return [(gate, operands[: gate.width]) for gate, operands in gates]

        self._program.gates.define(Definition(name, parameters, qubits, match.group(), expand, makers))
        self.forget()


def _names(text: str) -> list[str]:
    names = [name.strip() for name in text.split(",")] if text.strip() else []
    if not all(name.isidentifier() for name in names):
        raise Unfamiliar
    return names
