"""This module evaluates Qiskit's conditions and classical expressions."""

from collections.abc import Mapping
from typing import Any

from qiskit.circuit import ClassicalRegister, Clbit
from qiskit.circuit.classical import expr, types

from noisyeq_cli.base.errors import InputError
from noisyeq_cli.circuit.logic import Truth, any_of, negation, spells
from noisyeq_cli.objects.builder import Cell, ObjectBuilder
from noisyeq_cli.objects.words import Word, known_value, operate, resized, unsupported_operator, word_of

_SYMBOLS = {
    "BIT_AND": "&",
    "BIT_OR": "|",
    "BIT_XOR": "^",
    "LOGIC_AND": "&",
    "LOGIC_OR": "|",
    "EQUAL": "==",
    "NOT_EQUAL": "!=",
    "LESS": "<",
    "LESS_EQUAL": "<=",
    "GREATER": ">",
    "GREATER_EQUAL": ">=",
    "SHIFT_LEFT": "<<",
    "SHIFT_RIGHT": ">>",
    "ADD": "+",
    "SUB": "-",
}


class Scope:
    """A scope holds the bits of one block, and the variables of the whole circuit."""

    def __init__(
        self, builder: ObjectBuilder, bits: Mapping[Any, Cell], variables: dict[Any, list[Cell]]
    ) -> None:
        self._builder, self.bits, self._variables = builder, bits, variables

    def inner(self, bits: Mapping[Any, Cell]) -> "Scope":
        """Returns the scope of a block, in which a condition may still name a register of the circuit around
        it.
        """
        return Scope(self._builder, {**self.bits, **bits}, self._variables)

    def truth(self, condition: Any) -> Truth:
        if isinstance(condition, tuple):
            return spells(self.word(condition[0]), int(condition[1]))
        return any_of(self.word(condition))

    def store(self, place: Any, value: Word) -> None:
        cells = self._cells(place)
        self._builder.write(cells, resized(value, len(cells)))

    def word(self, node: Any) -> Word:
        match node:
            case Clbit() | ClassicalRegister() | expr.Var():
                return self._builder.read(self._cells(node))
            case expr.Value():
                return resized(word_of(int(node.value)), _width(node))
            case expr.Cast() if node.type.kind is types.Bool:
                return [any_of(self.word(node.operand))]
            case expr.Cast():
                return resized(self.word(node.operand), _width(node))
            case expr.Index():
                return operate(">>", self.word(node.target), self.word(node.index), 1)
            case expr.Unary() if node.op.name in ("BIT_NOT", "LOGIC_NOT"):
                return list(map(negation, self.word(node.operand)))
            case expr.Binary() if node.op.name in _SYMBOLS:
                return operate(
                    _SYMBOLS[node.op.name], self.word(node.left), self.word(node.right), _width(node)
                )
        raise unsupported_operator(node.op.name if hasattr(node, "op") else type(node).__name__)

    def _cells(self, place: Any) -> list[Cell]:
        match place:
            case Clbit():
                return [self.bits[place]]
            case ClassicalRegister():
                return [self.bits[bit] for bit in place]
            case expr.Var(standalone=False):
                return self._cells(place.var)
            case expr.Var():
                return self._variables.setdefault(place, [Cell() for _ in range(_width(place))])
            case expr.Index():
                cells, index = self._cells(place.target), known_value(self.word(place.index))
                if index >= len(cells):
                    raise InputError(
                        f"the index {index} is beyond the {len(cells)} bits that it is to select from"
                    )
                return [cells[index]]
        raise InputError("a value can be stored only in bits and variables")


def _width(node: Any) -> int:
    if node.type.kind not in (types.Bool, types.Uint):
        raise InputError(
            f"a value of type {node.type.kind.__name__} is not supported in an expression of bits"
        )
    return 1 if node.type.kind is types.Bool else int(node.type.width)
