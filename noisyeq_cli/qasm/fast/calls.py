"""This module reads gate calls, their operands and gate definitions for the fast reader."""

import re
from collections.abc import Callable, Mapping, Sequence

from noisyeq_cli.circuit.expressions import Real
from noisyeq_cli.circuit.gates import Gate
from noisyeq_cli.qasm.angles import Angle, Unfamiliar, parse_angles, plain_numbers
from noisyeq_cli.qasm.arithmetic import CONSTANTS, gate_angle
from noisyeq_cli.qasm.definitions import Body, Definition, Maker, modified
from noisyeq_cli.qasm.program import Program
from noisyeq_cli.qasm.values import Bits, Qubits, Symbol, position_in

# Quantifiers are possessive (*+, ++) where they can be, so that no text makes a match slow.
NAME = r"[^\W\d]\w*+"
INDEX = r"\[\s*+([0-9]{1,18})\s*+\]"
_OPERAND = re.compile(rf"\s*+(?:\$([0-9]{{1,18}})|({NAME})\s*+(?:{INDEX})?)\s*+")
_MODIFIERS = r"(?:(?:ctrl|negctrl|inv|pow)\s*+(?:\([^;(){}@]*\))?\s*+@\s*+)*+"
_ANGLES = r"(?:\s*+\([^;{}#]*\))?+"
_OPERANDS = r"[^;{}()#=]*+"

# Its groups are the space before it, the callee (a gate with its modifiers and angles), and the operands.
CALL = re.compile(rf"(\s*+)(?!pragma\b)({_MODIFIERS}{NAME}{_ANGLES})({_OPERANDS});")
DEFINITION = re.compile(rf"gate\s+({NAME})\s*+(?:\(([^()]*)\))?([^{{}}()]*)\{{([^{{}}]*)\}}")

_MODIFIER = re.compile(r"(\w+)\s*(?:\((.*)\))?", re.DOTALL)
# A number of this form is finite, and means the same in either version.
_PLAIN_NUMBER = r"-?[0-9]{1,30}+(?:\.[0-9]*+)?+(?:e-[0-9]++)?+"
# This matches a list of such numbers after its opening bracket: `0.5, -1e-3)`.
_PLAIN_NUMBERS = re.compile(rf"{_PLAIN_NUMBER}(?:, ?{_PLAIN_NUMBER})*+\)")

# How many arguments each modifier may have.
_MODIFIER_ARGUMENTS = {"inv": (0,), "pow": (1,), "ctrl": (0, 1), "negctrl": (0, 1)}

# This makes a gate from the values of a definition's parameters, and the number of its operands.
_Build = Callable[[dict[str, Real], int], Gate]
# Within a loop or a subroutine, these names take the place of the program's own.
Scope = Mapping[str, Symbol]


def read_gate(program: Program, callee: str, width: int, scope: Scope | None = None) -> Gate:
    name, _, arguments = callee.partition("(")
    if _PLAIN_NUMBERS.fullmatch(arguments) and name in program.gates:  # as exporters call their own gates
        angles = tuple(map(float, arguments.removesuffix(")").split(",")))
        return program.gates.lookup(name, program.version)(angles, width)
    values = plain_numbers(arguments.removesuffix(")"), program.symbols if scope is None else scope)
    _, build = _parse_callee(program, callee, list(values))
    return build(values, width)


def _parse_callee(program: Program, callee: str, names: Sequence[str]) -> tuple[Maker, _Build]:
    """Returns the maker of the called gate, and a builder that applies the angles and modifiers, which may
    use `names`.
    """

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

    def build(values: dict[str, Real], width: int) -> Gate:
        applied = [(word, gate_angle(given[0](values)) if given else 1) for word, given in modifiers]
        numbers = tuple([gate_angle(angle(values)) for angle in angles])
        return modified(make, numbers, applied, width, program.warn)

    return make, build


def read_definition(program: Program, match: re.Match[str]) -> None:
    name, parameter_text, qubit_text, body = match.groups(default="")
    parameters, qubits = _names(parameter_text), _names(qubit_text)
    *statements, unfinished = body.split(";")
    hides_a_constant = not program.symbols.keys().isdisjoint(CONSTANTS)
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
        make, build = _parse_callee(program, callee, parameters)
        makers.append(make)
        calls.append((build, tuple(position_of[operand] for operand in operands)))

    def expand(angles: tuple[Real, ...]) -> Body:
        program.budget.check()
        values = dict(zip(parameters, angles, strict=True))
        gates = [(build(values, len(operands)), operands) for build, operands in calls]
        return [(gate, operands[: gate.width]) for gate, operands in gates]

    program.gates.define(Definition(name, parameters, qubits, match.group(), expand, makers))


def _names(text: str) -> list[str]:
    names = [name.strip() for name in text.split(",")] if text.strip() else []
    if not all(name.isidentifier() for name in names):
        raise Unfamiliar
    return names


def read_operand(program: Program, text: str, scope: Scope | None = None) -> Qubits | Bits:
    match = _OPERAND.fullmatch(text)
    if not match:
        raise Unfamiliar
    physical, name, index = match.groups()
    if physical:
        return program.physical_qubit(int(physical))
    symbol = (program.symbols if scope is None else scope).get(name)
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


def read_qubits(program: Program, text: str, scope: Scope | None = None) -> list[Qubits]:
    operands = [read_operand(program, part, scope) for part in text.split(",")] if text.strip() else []
    qubits = [operand for operand in operands if isinstance(operand, Qubits)]
    if len(qubits) < len(operands):
        raise Unfamiliar
    return qubits
