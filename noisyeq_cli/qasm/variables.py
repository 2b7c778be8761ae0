"""Declares and assigns the classical variables of a syntax tree."""

import math
from typing import Any

import numpy as np
from openqasm3 import ast

from noisyeq_cli.base import limits
from noisyeq_cli.base.errors import InputError
from noisyeq_cli.base.units import parse_duration
from noisyeq_cli.circuit.circuit import Delay
from noisyeq_cli.qasm.classical import as_bits, as_integer, convert
from noisyeq_cli.qasm.evaluator import Evaluator, selectors
from noisyeq_cli.qasm.pragmas import parse_real
from noisyeq_cli.qasm.program import Program
from noisyeq_cli.qasm.values import Bits, Symbol, Variable

_REAL_KINDS = ("float", "angle", "duration")


class Variables:
    def __init__(self, program: Program, evaluator: Evaluator) -> None:
        self._program = program
        self._evaluator = evaluator

    def bind(self, name: str, symbol: Symbol) -> None:
        scope = self._evaluator.scope.maps[0]
        if name in scope:
            raise InputError(f"'{name}' is declared twice")
        scope[name] = symbol

    def with_values(self) -> list[str]:
        """The global numbers that are set."""
        symbols = self._program.symbols.items()
        return [
            name
            for name, symbol in symbols
            if isinstance(symbol, Variable) and isinstance(symbol.value, int | float)
        ]

    def evaluate_as(self, type_node: Any, expression: Any) -> Any:
        return self._evaluator.value(expression, real=self._evaluator.type_of(type_node)[0] in _REAL_KINDS)

    def new(self, type_node: Any, value: Any, constant: bool = False) -> Bits | Variable:
        kind, size = self._evaluator.type_of(type_node)
        if kind == "stretch":
            return Variable("duration", None, Delay(0, "stretch"))
        if isinstance(type_node, ast.ArrayReferenceType):
            if not isinstance(value, list):
                raise InputError("expected an array")
            return Variable(kind, size, value)
        if isinstance(type_node, ast.ArrayType):
            return Variable(kind, size, self._array(type_node, value, kind, size), constant)
        if kind == "bit":
            bits = self._program.new_bits(1 if size is None else size)
            return bits if value is None else as_bits(value, len(bits.cells))
        if isinstance(value, list):
            raise InputError("expected a single value, not an array")
        return Variable(kind, size, None if value is None else convert(value, kind, size), constant)

    def _array(self, node: ast.ArrayType, value: Any, kind: str, size: int | None) -> Any:
        shape = [self._evaluator.integer(dimension) for dimension in node.dimensions]
        limits.enforce(math.prod(abs(length) or 1 for length in shape), limits.BITS, "entries in an array")
        if len(shape) > 7 or min(shape) < 0 or (value is not None and not _has_shape(value, shape)):
            raise InputError("the array's values do not fit its dimensions")
        return np.full(shape, None).tolist() if value is None else convert(value, kind, size)

    def declare(self, name: str, type_node: Any, value: Any, constant: bool = False) -> None:
        symbol = self.new(type_node, value, constant)
        if isinstance(symbol, Bits) and self._evaluator.scope.maps[0] is self._program.symbols:
            self._program.declare_bits(name, symbol)
        else:
            self.bind(name, symbol)

    def declare_input(self, name: str, type_node: Any) -> None:
        self._program.circuit.inputs.add(name)
        value: Any = self._program.params.get(name)
        kind, _ = self._evaluator.type_of(type_node)
        if value is None and kind == "bit":
            raise InputError(f"input '{name}' has no value", fix=f"give it one with --param {name}=VALUE")
        if isinstance(value, str) and kind != "duration":
            value = {"true": 1, "false": 0}.get(value.strip().lower(), value)
            if isinstance(value, str):
                is_bit_string = kind == "bit" and value and not value.strip("01")
                value = int(value, 2) if is_bit_string else parse_real(value)
        if value is not None and kind == "duration":
            value = Delay(parse_duration(str(value)), "s")
        elif value is not None and kind not in _REAL_KINDS:
            value = as_integer(value)
        self.declare(name, type_node, value)

    def assign(self, node: ast.ClassicalAssignment) -> None:
        target = node.lvalue
        name = target_name(target)
        symbol = self._evaluator.scope.get(name)
        if symbol is None:
            raise self._program.undeclared(name)
        if not isinstance(symbol, Bits | Variable) or (isinstance(symbol, Variable) and symbol.constant):
            raise InputError(f"'{name}' cannot be assigned to")
        real = isinstance(symbol, Variable) and symbol.kind in _REAL_KINDS
        value = self._evaluator.value(node.rvalue, real)
        if node.op.name != "=":
            value = self._evaluator.combine(node.op.name[:-1], self._evaluator.value(target), value, real)
        if isinstance(symbol, Bits):
            self.store_bits(target, value)
        elif isinstance(value, list) or isinstance(symbol.value, list) != isinstance(
            target, ast.IndexedIdentifier
        ):
            raise InputError("only a variable, bits or one entry of an array can be assigned to")
        elif isinstance(target, ast.IndexedIdentifier):
            self._store_entry(
                symbol.value, selectors(target.indices), convert(value, symbol.kind, symbol.size)
            )
        else:
            symbol.value = convert(value, symbol.kind, symbol.size)

    def store_bits(self, target: Any, value: Any) -> None:
        name = target_name(target)
        bits = self._evaluator.value(target)
        if not isinstance(self._evaluator.scope.get(name), Bits):
            raise InputError(f"'{name}' is not a bit or a register of bits")
        bits.write(as_bits(value, len(bits.positions)).cells)

    def _store_entry(self, array: Any, path: list[Any], value: Any) -> None:
        for depth, selector in enumerate(path, 1):
            position = self._evaluator.selection(selector, len(array))
            if not isinstance(position, int) or isinstance(array[position], list) != (depth < len(path)):
                raise InputError("only one entry of an array can be assigned to")
            if depth < len(path):
                array = array[position]
            else:
                array[position] = value


def target_name(target: ast.Identifier | ast.IndexedIdentifier) -> str:
    return target.name.name if isinstance(target, ast.IndexedIdentifier) else target.name


def _has_shape(value: Any, shape: list[int]) -> bool:
    if not shape:
        return not isinstance(value, list)
    return (
        isinstance(value, list)
        and len(value) == shape[0]
        and all(_has_shape(entry, shape[1:]) for entry in value)
    )
