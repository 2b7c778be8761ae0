"""Evaluates the expressions of a syntax tree at the time of reading."""

from collections import ChainMap
from collections.abc import Callable, Sequence
from typing import Any

from openqasm3 import ast

from noisyeq_cli.base import limits
from noisyeq_cli.base.errors import InputError, suggest
from noisyeq_cli.base.units import SECONDS
from noisyeq_cli.circuit.circuit import Delay
from noisyeq_cli.qasm.arithmetic import CONSTANTS, FUNCTIONS, calculate, divide_as_reals, finite
from noisyeq_cli.qasm.classical import as_bits, as_integer, as_number, convert, duration_arithmetic
from noisyeq_cli.qasm.program import Program
from noisyeq_cli.qasm.values import Bits, Qubits, Symbol, Variable, position_in

Scope = ChainMap[str, Symbol]


def unsupported(node: Any) -> InputError:
    names = {
        ast.CalibrationDefinition: "'defcal'",
        ast.CalibrationStatement: "'cal'",
        ast.DurationOf: "'durationof'",
        ast.ImaginaryLiteral: "a complex number",
        ast.ComplexType: "a complex number",
    }
    return InputError(
        f"{names.get(type(node), f'this construct ({type(node).__name__})')} is not supported here"
    )


class Evaluator:
    """`real` says that the value is wanted as a real number, so that 1/2 is 0.5. Elsewhere it is 0."""

    def __init__(self, program: Program, subroutines: dict[str, Callable[[Sequence[Any]], Any]]) -> None:
        self._program = program
        self._subroutines = subroutines
        self.scope: Scope = ChainMap(program.symbols)

    def real(self, node: Any) -> float:
        return finite(as_number(self.value(node, real=True)))

    def integer(self, node: Any) -> int:
        return as_integer(self.value(node))

    def qubits(self, node: Any) -> Qubits:
        value = self.value(node)
        if not isinstance(value, Qubits):
            raise InputError("expected a qubit or a register of qubits")
        return value

    def type_of(self, node: Any) -> tuple[str, int | None]:
        if isinstance(node, ast.ArrayType | ast.ArrayReferenceType):
            return self.type_of(node.base_type)
        if isinstance(node, ast.ComplexType):
            raise unsupported(node)
        kind = type(node).__name__.removesuffix("Type").lower()
        size = None if getattr(node, "size", None) is None else self.integer(node.size)
        if size is not None:
            limits.enforce(
                size, limits.BITS if kind == "bit" else limits.INTEGER_BITS, f"bits in a value of type {kind}"
            )
            if size < (kind != "bit"):
                raise InputError(f"a value of type {kind} cannot have {size} bits")
        return kind, size

    def value(self, node: Any, real: bool = False) -> Any:
        match node:
            case ast.IntegerLiteral() | ast.FloatLiteral() | ast.BooleanLiteral():
                return node.value
            case ast.Identifier():
                return self._lookup(node.name)
            case ast.BinaryExpression():
                return self._binary(node, real)
            case ast.UnaryExpression():
                return self._unary(node.op.name, self.value(node.expression, real))
            case ast.IndexExpression():
                return self._indexed(node.collection, [node.index])
            case ast.IndexedIdentifier():
                return self._indexed(node.name, node.indices)
            case ast.FunctionCall():
                return self._call(node.name.name, node.arguments, real)
            case ast.Cast():
                kind, size = self.type_of(node.type)
                return convert(self.value(node.argument, kind in ("float", "angle")), kind, size)
            case ast.BitstringLiteral():
                return as_bits(node.value, node.width)
            case ast.DurationLiteral():
                unit, length = node.unit.name, finite(node.value)
                return Delay(length, "dt") if unit == "dt" else Delay(length * SECONDS[unit], "s")
            case ast.ArrayLiteral():
                return [self.value(entry, real) for entry in node.values]
            case ast.Concatenation():
                numbers = [*self.qubits(node.lhs).numbers, *self.qubits(node.rhs).numbers]
                if len(set(numbers)) < len(numbers):
                    raise InputError("the joined registers overlap")
                return Qubits(numbers)
            case ast.SizeOf():
                return self._size_of(self.value(node.target), self.integer(node.index) if node.index else 0)
            case ast.QuantumMeasurement():
                return self._program.measure(self.qubits(node.qubit))
        raise unsupported(node)

    def _lookup(self, name: str) -> Any:
        symbol = self.scope.get(name)
        if isinstance(symbol, Variable):
            if symbol.value is None and name in self._program.circuit.inputs:
                raise InputError(f"input '{name}' has no value", fix=f"give it one with --param {name}=VALUE")
            if symbol.value is None:
                raise InputError(f"'{name}' is used before it has a value")
            return symbol.value
        if symbol is not None:
            return symbol
        if name in CONSTANTS:
            return CONSTANTS[name]
        if name.startswith("$"):
            return self._program.physical_qubit(int(name[1:20]))
        if name in self._program.symbols:
            raise InputError(f"'{name}' is not visible inside a gate", fix="pass it as an argument")
        raise self._program.undeclared(name)

    def _unary(self, symbol: str, value: Any) -> Any:
        if symbol == "-":
            return duration_arithmetic("*", value, -1) if isinstance(value, Delay) else -as_number(value)
        if symbol == "!":
            return not as_number(value)
        if not isinstance(value, Bits):
            raise InputError("'~' is supported on bit registers only")
        return as_bits(as_number(value) ^ (2 ** len(value.positions) - 1), len(value.positions))

    def _binary(self, node: ast.BinaryExpression, real: bool) -> Any:
        symbol, left = node.op.name, self.value(node.lhs, real)
        if symbol in ("&&", "||"):
            settled = bool(as_number(left)) == (symbol == "||")
            return bool(as_number(left if settled else self.value(node.rhs)))
        return self.combine(symbol, left, self.value(node.rhs, real), real)

    def combine(self, symbol: str, left: Any, right: Any, real: bool) -> Any:
        if isinstance(left, Delay) or isinstance(right, Delay):
            return duration_arithmetic(symbol, left, right)
        a, b = as_number(left), as_number(right)
        if symbol == "/" and real:
            return divide_as_reals(a, b, self._program.warn_of_division)
        if symbol == "/" and isinstance(a, int) and isinstance(b, int):
            return (a - calculate("%", a, b)) // b
        result = calculate(symbol, a, b)
        if isinstance(left, Bits) and symbol in ("&", "|", "^", "<<", ">>"):
            return as_bits(result % 2 ** len(left.positions), len(left.positions))
        return result

    def _call(self, name: str, arguments: Sequence[Any], real: bool) -> Any:
        if name in self._subroutines:
            return self._subroutines[name](arguments)
        if name in self._program.gates:
            raise InputError(f"gate '{name}' is given no qubits")
        if name not in FUNCTIONS:
            raise InputError(
                f"unknown function '{name}'", fix=suggest(name, [*FUNCTIONS, *self._subroutines])
            )
        real = real or name not in ("mod", "pow", "popcount")
        return calculate(name, *(as_number(self.value(argument, real)) for argument in arguments))

    @staticmethod
    def _size_of(array: Any, dimension: int) -> int:
        array = list(array.numbers) if isinstance(array, Qubits) else array
        for _ in range(min(dimension, limits.NESTING)):
            array = array[0] if isinstance(array, list) and array else None
        if not isinstance(array, list) or dimension < 0:
            raise InputError("sizeof needs an array and one of its dimensions")
        return len(array)

    def span(self, node: ast.RangeDefinition, length: int | None = None) -> range:
        """A range includes its end. With `length`, it is a slice: ends may be negative or left out."""
        step = 1 if node.step is None else self.integer(node.step)
        if step == 0:
            raise InputError("the step of a range cannot be 0")
        ends = []
        for end, default in ((node.start, 0 if step > 0 else -1), (node.end, -1 if step > 0 else 0)):
            if end is None and length is None:
                raise InputError("the range of a loop needs a start and an end")
            number = default if end is None else self.integer(end)
            ends.append(number if length is None else position_in(length, number))
        limits.enforce((ends[1] - ends[0]) // step, limits.STEPS, "steps in loops and subroutines")
        return range(ends[0], ends[1] + (1 if step > 0 else -1), step)

    def selection(self, selector: Any, length: int) -> int | Sequence[int]:
        if isinstance(selector, ast.DiscreteSet):
            return [position_in(length, self.integer(entry)) for entry in selector.values]
        if isinstance(selector, ast.RangeDefinition):
            return self.span(selector, length)
        return position_in(length, self.integer(selector))

    def _indexed(self, collection: Any, indices: Sequence[Any]) -> Any:
        value = self.value(collection)
        symbol = self.scope.get(collection.name) if isinstance(collection, ast.Identifier) else None
        if isinstance(symbol, Variable) and isinstance(value, int) and symbol.kind in ("int", "uint"):
            value = as_bits(value % 2 ** (symbol.size or 64), symbol.size or 64)
        for selector in selectors(indices):
            if isinstance(value, Qubits) and not value.single:
                entries: Sequence[Any] = value.numbers
            elif isinstance(value, Bits | list):
                entries = value.positions if isinstance(value, Bits) else value
            else:
                raise InputError("this value cannot be indexed")
            chosen = self.selection(selector, len(entries))
            picked = [entries[k] for k in ([chosen] if isinstance(chosen, int) else chosen)]
            if isinstance(value, Qubits):
                value = Qubits(picked, single=isinstance(chosen, int))
            elif isinstance(value, Bits):
                value = Bits(value.cells, picked)
            elif isinstance(chosen, int) or not any(isinstance(entry, list) for entry in picked):
                value = picked[0] if isinstance(chosen, int) else picked
            else:
                raise InputError("slices of arrays with several dimensions are not supported")
        if value is None:
            raise InputError("this entry is used before it has a value")
        return value


def selectors(indices: Sequence[Any]) -> list[Any]:
    """Flattens `[a, b][c]` to a, b, c."""
    return [entry for index in indices for entry in (index if isinstance(index, list) else [index])]
