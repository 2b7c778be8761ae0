"""This module evaluates the expressions of a syntax tree at the time of reading."""

import functools
from collections import ChainMap
from collections.abc import Callable, Sequence
from typing import Any, cast

from openqasm3 import ast

from noisyeq_cli.base import limits
from noisyeq_cli.base.errors import InputError, suggest
from noisyeq_cli.base.units import SECONDS
from noisyeq_cli.circuit.expressions import Real
from noisyeq_cli.circuit.instruction import Delay, DurationTerm
from noisyeq_cli.circuit.logic import Formula, Truth, both, either
from noisyeq_cli.qasm.arithmetic import CONSTANTS, FUNCTIONS, calculate, divide_as_reals, finite, gate_angle
from noisyeq_cli.qasm.interpreter import operators, storage
from noisyeq_cli.qasm.interpreter.classical import (
    NARROW_FLOATS,
    as_bits,
    as_bool,
    as_integer,
    as_real,
    convert,
    is_kind,
    truth_of,
)
from noisyeq_cli.qasm.interpreter.syntax import walk
from noisyeq_cli.qasm.program import Program
from noisyeq_cli.qasm.values import Bits, Entries, Measured, Qubits, Symbol, Typed, Variable, position_in

Scope = ChainMap[str, Symbol]

REAL_KINDS = ("float", "angle", "duration", "stretch")


def unsupported(node: Any) -> InputError:
    names = {
        ast.CalibrationDefinition: "'defcal'",
        ast.CalibrationStatement: "'cal'",
        ast.ImaginaryLiteral: "a complex number",
        ast.ComplexType: "a complex number",
        ast.DelayInstruction: "'delay'",
        ast.EndStatement: "'end'",
        ast.Include: "'include'",
        ast.QuantumGate: "a gate call with a duration",
    }
    kind = "this statement" if isinstance(node, ast.Statement) else "this expression"
    return InputError(f"{names.get(type(node), kind)} is not supported here")


class Evaluator:
    """This evaluates expressions.

    `real` says that the value is wanted as a real number, so that 1/2 is 0.5 and not 0.
    """

    def __init__(
        self, program: Program, timed_gates: Callable[[Sequence[Any]], DurationTerm] | None = None
    ) -> None:
        self._program = program
        self._subroutines = program.subroutines
        self.scope: Scope = ChainMap(program.symbols)
        self._timed_gates = timed_gates  # This reads the statements of a `durationof`.

    def real(self, node: Any) -> Real:
        return gate_angle(as_real(self.value(node, real=True)))

    def integer(self, node: Any) -> int:
        return as_integer(self.value(node))

    def qubits(self, node: Any) -> Qubits:
        value = self.value(node)
        if not isinstance(value, Qubits):
            raise InputError("expected a qubit or a register of qubits")
        return value

    def size(self, node: Any) -> int:
        """Returns the size of a type. A size has no side effects, so it may be evaluated twice."""
        if self._calls_a_subroutine(node):
            raise InputError("a size must be a constant, and cannot call a subroutine")
        return self.integer(node)

    def type_of(self, node: Any) -> tuple[str, int | None]:
        if isinstance(node, ast.ArrayType | ast.ArrayReferenceType):
            return self.type_of(node.base_type)
        if isinstance(node, ast.ComplexType):
            raise unsupported(node)
        kind = type(node).__name__.removesuffix("Type").lower()
        size = None if getattr(node, "size", None) is None else self.size(node.size)
        if size is not None:
            limits.enforce(
                size, limits.BITS if kind == "bit" else limits.INTEGER_BITS, f"bits in a value of type {kind}"
            )
            if size < (kind != "bit"):
                raise InputError(f"a value of type {kind} cannot have {size} bits")
            if kind == "float" and size < 64 and size not in NARROW_FLOATS:
                self._program.warn(f"float[{size}] is no IEEE 754 format; it is read as float[64]")
        return kind, size

    def value(self, node: Any, real: bool = False) -> Any:
        match node:
            case ast.IntegerLiteral() | ast.FloatLiteral() | ast.BooleanLiteral():
                return node.value
            case ast.Identifier() | ast.IndexExpression() | ast.IndexedIdentifier():
                return self.read(self.place(node), node)
            case ast.BinaryExpression():
                return self._binary(node, real)
            case ast.UnaryExpression():
                operand = self.value(node.expression, real and node.op.name == "-")
                return operators.unary(node.op.name, operand, self._program.warn)
            case ast.FunctionCall():
                return self._call(node.name.name, node.arguments, real)
            case ast.Cast():
                kind, size = self.type_of(node.type)
                return convert(self.value_for(node.argument, kind, size), kind, size)
            case ast.BitstringLiteral():
                return as_bits(node.value, node.width)
            case ast.DurationLiteral():
                unit, length = node.unit.name, finite(node.value)
                return Delay(length, "dt") if unit == "dt" else Delay(length * SECONDS[unit], "s")
            case ast.DurationOf() if self._timed_gates:
                return Delay.of_term(self._timed_gates(node.target))
            case ast.ArrayLiteral():
                return [self.value(entry, real) for entry in node.values]
            case ast.Concatenation():
                return self._joined(self.value(node.lhs), self.value(node.rhs))
            case ast.SizeOf():
                return self._size_of(self.value(node.target), self.integer(node.index) if node.index else 0)
            case ast.QuantumMeasurement():
                return self._program.measure(self.qubits(node.qubit))
            case ast.QuantumCallExpression():
                if node.arguments or len(node.qubits) != 1:
                    raise InputError(f"'{node.name.name}' is not a measurement of one operand")
                return self._program.measure(self.qubits(node.qubits[0]), node.name.name)
        raise unsupported(node)

    def value_for(self, node: Any, kind: str, size: int | None) -> Any:
        """Evaluates an expression that is about to be converted to this type."""
        if isinstance(node, ast.BinaryExpression):
            return self._binary(node, kind in REAL_KINDS, (kind, size))
        return self.value(node, kind in REAL_KINDS)

    def place(self, node: Any) -> Any:
        """Returns what a name with any indices refers to. Each index is evaluated once."""
        if isinstance(node, ast.Identifier):
            return self._lookup(node.name)
        whole: ast.Expression
        if isinstance(node, ast.IndexedIdentifier):
            whole, indices = node.name, node.indices
        elif isinstance(node, ast.IndexExpression):
            whole, indices = node.collection, [node.index]
        else:
            value = self.value(node)
            has_type = isinstance(value, Typed | Measured)
            return Variable(value.kind, value.size, value, True) if has_type else value
        place = self.place(whole)
        self.read(place, whole)  # it must have a value
        for index in indices:
            entries = index if isinstance(index, list) else [index]
            place = storage.part_of(place, [functools.partial(self._selection, entry) for entry in entries])
        return place

    def read(self, place: Any, node: Any) -> Any:
        if isinstance(place, Variable) and place.value is None and isinstance(node, ast.Identifier):
            raise self._program.without_value(node.name)
        return storage.read(place)

    def _lookup(self, name: str) -> Any:
        if (symbol := self.scope.get(name)) is not None:
            return symbol
        if name in CONSTANTS:
            return CONSTANTS[name]
        if name.startswith("$"):
            return self._program.physical_qubit(int(name[1:20]))
        if name in self._program.symbols:
            raise InputError(f"'{name}' is not visible inside a gate", fix="pass it as an argument")
        raise self._program.undeclared(name)

    def _binary(
        self, node: ast.BinaryExpression, real: bool, target: tuple[str, int | None] | None = None
    ) -> Any:
        """Evaluates a binary expression.

        A chain like a ^ b ^ c leans to the left, and is worked off in a loop however long it is.
        """
        chain, first = [], cast("ast.Expression", node)
        while isinstance(first, ast.BinaryExpression):
            real = real and first.op.name in ("+", "-", "*", "/", "%", "**")
            chain.append((first, real))
            first = first.lhs
        value = self.value(first, real)
        for step, is_real in reversed(chain):
            self._program.budget.check()
            if (symbol := step.op.name) in ("&&", "||"):
                value = as_bool(self._logical(symbol, truth_of(value), step.rhs))
            else:
                right = self.value(step.rhs, is_real)
                value = self.combine(symbol, value, right, is_real, target if step is node else None)
        return value

    def _logical(self, symbol: str, left: Truth, right: Any) -> Truth:
        """Evaluates && or ||. The right side is evaluated only where the left does not settle the result."""
        if left == (symbol == "||"):
            return left
        if isinstance(left, Formula) and self._calls_a_subroutine(right):
            cause = f"whether this subroutine is called depends on the measured bit before '{symbol}'"
            raise InputError(cause, fix="call it in an 'if' of its own")
        return (either if symbol == "||" else both)(left, truth_of(self.value(right)))

    def _calls_a_subroutine(self, node: Any) -> bool:
        return any(isinstance(n, ast.FunctionCall) and n.name.name in self._subroutines for n in walk(node))

    def combine(
        self, symbol: str, left: Any, right: Any, real: bool, target: tuple[str, int | None] | None
    ) -> Any:
        """Applies a binary operator. `target` is the type that the result is stored as, if any."""
        operands = left, right
        if (
            symbol == "/"
            and real
            and not any(isinstance(x, Delay) or is_kind(x, "angle", "float") for x in operands)
        ):
            return divide_as_reals(as_real(left), as_real(right), self._program.warn_of_division)
        # Where the result is wrapped to the operands' own type, it does not matter when that happens.
        types = {(x.kind, x.size) for x in operands if isinstance(x, Typed)}
        is_harmless = types == {target} and symbol in ("+", "-", "*")
        return operators.binary(symbol, left, right, (lambda _: None) if is_harmless else self._program.warn)

    def _call(self, name: str, arguments: Sequence[Any], real: bool) -> Any:
        if name in self._subroutines:
            return self._subroutines[name](arguments)
        if name in operators.BIT_FUNCTIONS:
            return operators.bit_function(name, [self.value(argument) for argument in arguments])
        if name not in FUNCTIONS:
            if name in self._program.gates:
                raise InputError(f"gate '{name}' is given no qubits")
            known = [*FUNCTIONS, *operators.BIT_FUNCTIONS, *self._subroutines]
            raise InputError(f"unknown function '{name}'", fix=suggest(name, known))
        real = real or name not in ("mod", "pow")
        return calculate(name, *(as_real(self.value(argument, real)) for argument in arguments))

    @staticmethod
    def _joined(left: Any, right: Any) -> Qubits:
        if not isinstance(left, Qubits) or not isinstance(right, Qubits):
            raise InputError("'++' is supported on qubits only")
        numbers = [*left.numbers, *right.numbers]
        if len(set(numbers)) < len(numbers):
            raise InputError("the joined registers overlap")
        return Qubits(numbers)

    @staticmethod
    def _size_of(array: Any, dimension: int) -> int:
        shape: tuple[int, ...] = ()
        if isinstance(array, Entries):
            shape = array.variables.shape
        elif isinstance(array, Qubits | Bits):
            shape = (len(array.numbers if isinstance(array, Qubits) else array.positions),)
        if not 0 <= dimension < len(shape):
            raise InputError("sizeof needs an array and one of its dimensions")
        return shape[dimension]

    def span(self, node: ast.RangeDefinition, length: int | None = None) -> range:
        """Returns a range, which in OpenQASM includes its end.

        With `length` it is a slice, whose ends may be negative or left out.
        """
        start, step, end = (None if n is None else self.integer(n) for n in (node.start, node.step, node.end))
        step = 1 if step is None else step
        if step == 0:
            raise InputError("the step of a range cannot be 0")
        if length is not None:
            first, last = (0, -1) if step > 0 else (-1, 0)
            start = position_in(length, first if start is None else start)
            end = position_in(length, last if end is None else end)
        if start is None or end is None:
            raise InputError("the range of a loop needs a start and an end")
        limits.enforce((end - start) // step, limits.STEPS, "steps in loops and subroutines")
        return range(start, end + (1 if step > 0 else -1), step)

    def _selection(self, selector: Any, length: int) -> int | Sequence[int]:
        if isinstance(selector, ast.DiscreteSet):
            return [position_in(length, self.integer(entry)) for entry in selector.values]
        if not isinstance(selector, ast.RangeDefinition):
            return position_in(length, self.integer(selector))
        if not (span := self.span(selector, length)):
            raise InputError("this slice is empty", fix="to go backwards, give a negative step: [2:-1:0]")
        return span
