"""This module declares and assigns the classical variables of a syntax tree."""

import math
import re
from typing import Any

import numpy as np
from openqasm3 import ast

from noisyeq_cli.base import limits
from noisyeq_cli.base.errors import InputError
from noisyeq_cli.base.units import parse_duration
from noisyeq_cli.circuit.instruction import Delay, Stretch
from noisyeq_cli.qasm.angles import parse_real
from noisyeq_cli.qasm.inputs import domain_of_type
from noisyeq_cli.qasm.interpreter import storage
from noisyeq_cli.qasm.interpreter.classical import NARROW_FLOATS, as_bits, as_integer, as_number, convert
from noisyeq_cli.qasm.interpreter.evaluator import REAL_KINDS, Evaluator
from noisyeq_cli.qasm.program import Program
from noisyeq_cli.qasm.values import Bits, Entries, Measured, Symbol, Typed, Variable, is_free

_MAX_DIMENSIONS = 7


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
        """Returns the names of the global variables that hold a number."""
        symbols = self._program.symbols.items()
        variables = ((name, each) for name, each in symbols if isinstance(each, Variable))
        return [
            name
            for name, each in variables
            if isinstance(each.value, int | float | Typed) and not is_free(each.value)
        ]

    def evaluate_as(self, type_node: Any, expression: Any) -> Any:
        if type_node is None:
            return self._evaluator.value(expression, real=True)
        return self._evaluator.value_for(expression, *self._evaluator.type_of(type_node))

    def new(
        self, type_node: Any, value: Any, constant: bool = False, name: str = ""
    ) -> Bits | Variable | Entries:
        """Returns a new variable. Without a type, it takes the type of its value."""
        if type_node is None:
            return _holding(value)
        kind, size = self._evaluator.type_of(type_node)
        if kind == "stretch":
            own = Delay.of_term(Stretch(name)) if value is None else convert(value, "duration", None)
            return Variable("duration", None, own)
        if isinstance(type_node, ast.ArrayType):
            return self._array(type_node, value, kind, size)
        if kind == "bit":
            bits = self._program.new_bits(1 if size is None else size)
            return bits if value is None else as_bits(value, len(bits.cells))
        return Variable(kind, size, None if value is None else convert(value, kind, size), constant)

    def _array(self, node: ast.ArrayType, value: Any, kind: str, size: int | None) -> Entries:
        shape = [self._evaluator.size(dimension) for dimension in node.dimensions]
        limits.enforce(math.prod(abs(length) or 1 for length in shape), limits.BITS, "entries in an array")
        if len(shape) > _MAX_DIMENSIONS or min(shape) < 0:
            raise InputError(f"an array has at most {_MAX_DIMENSIONS} dimensions, and none is negative")
        variables = np.array([Variable(kind, size, None) for _ in range(math.prod(shape))], dtype=object)
        array = Entries(variables.reshape(shape))
        if value is not None:
            storage.write(array, value)
        return array

    def reference(self, formal: ast.ClassicalArgument, given: Any) -> Entries:
        """Returns a subroutine's view of an array."""
        assert isinstance(formal.type, ast.ArrayReferenceType)
        array, dimensions, name = self._evaluator.value(given), formal.type.dimensions, formal.name.name
        if not isinstance(array, Entries):
            raise InputError(f"'{name}' takes an array")
        if isinstance(dimensions, list):
            fits = array.variables.shape == tuple(map(self._evaluator.size, dimensions))
        else:
            fits = array.variables.ndim == self._evaluator.size(dimensions)
        if not fits:
            raise InputError(f"'{name}' takes an array of other dimensions")
        return Entries(array.variables, array.readonly or formal.access != ast.AccessControl.mutable)

    def declare(self, name: str, type_node: Any, value: Any, constant: bool = False) -> None:
        symbol = self.new(type_node, value, constant, name)
        if isinstance(symbol, Bits) and self._evaluator.scope.maps[0] is self._program.symbols:
            self._program.declare_bits(name, symbol)
        else:
            self.bind(name, symbol)

    def declare_input(self, name: str, type_node: Any) -> None:
        program, (kind, size) = self._program, self._evaluator.type_of(type_node)
        program.circuit.inputs.add(name)
        given, has_range = program.params.get(name), bool(program.params.range_of(name))
        is_scalar = not isinstance(type_node, ast.ArrayType)
        domain = domain_of_type(name, kind, size, has_range=has_range) if is_scalar else None
        if domain and (given is None or has_range):
            free = program.params.read(name, program.circuit, domain)
            is_plain = kind == "float" and size not in NARROW_FLOATS
            self.bind(name, Variable(kind, size, free if is_plain else Typed(kind, size, free)))
            return
        if has_range:
            cause = f"--param {name}: only a single number can have a range"
            raise InputError(cause, fix=f"give it one value with --param {name}=VALUE")
        if given is None and kind == "bit":
            raise program.without_value(name)
        value = None if given is None else _input_value(given, kind)
        if value is not None and kind in ("int", "uint") and as_number(convert(value, kind, size)) != value:
            raise InputError(f"--param {name}: {value} does not fit in {kind}[{size}]")
        self.declare(name, type_node, value)

    def assign(self, node: ast.ClassicalAssignment) -> None:
        evaluator, place = self._evaluator, self._evaluator.place(node.lvalue)
        if storage.is_constant(place):
            raise InputError(f"'{target_name(node.lvalue)}' cannot be assigned to")
        typical = next(place.variables.flat, None) if isinstance(place, Entries) else place
        kind, size = (typical.kind, typical.size) if isinstance(typical, Variable) else ("bit", None)
        if node.op.name == "=":
            value = evaluator.value_for(node.rvalue, kind, size)
        else:
            old, real = evaluator.read(place, node.lvalue), kind in REAL_KINDS
            value = evaluator.combine(
                node.op.name[:-1], old, evaluator.value(node.rvalue, real), real, (kind, size)
            )
        self._write(place, value)

    def store_bits(self, target: Any, value: Any) -> None:
        place = self._evaluator.place(target)
        if not isinstance(place, Bits):
            raise InputError(f"'{target_name(target)}' is not a bit or a register of bits")
        self._write(place, value)

    def _write(self, place: Any, value: Any) -> None:
        if self._program.is_in_branch:
            storage.before_writing(self._program, place)
        storage.write(place, value)
        if isinstance(place, Bits):
            self._program.note_targets(place)


def target_name(target: ast.Identifier | ast.IndexedIdentifier) -> str:
    return target.name.name if isinstance(target, ast.IndexedIdentifier) else target.name


def _holding(value: Any) -> Bits | Variable:
    if isinstance(value, Bits):
        return Bits.holding(value.read())
    if isinstance(value, Typed | Measured):
        return Variable(value.kind, value.size, value)
    kind = "duration" if isinstance(value, Delay) else "int" if isinstance(value, int) else "float"
    return Variable(kind, None, convert(value, kind, None))


def _input_value(given: float | str, kind: str) -> Any:
    if kind == "duration":
        return Delay(parse_duration(str(given)), "s")
    if isinstance(given, str):
        text = given.strip().lower()
        if text in ("true", "false"):
            given = text == "true"
        elif kind == "bit" and re.fullmatch("[01]+", text):
            given = int(text, 2)
        else:
            given = int(text) if re.fullmatch("[-+]?[0-9]{1,1000}", text) else parse_real(given)
    return given if kind in REAL_KINDS else as_integer(given)
