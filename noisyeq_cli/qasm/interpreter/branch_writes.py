"""This module lets the builder undo and merge what a branch on a measurement writes to bits and variables."""

from typing import Any

from noisyeq_cli.circuit.builder import CircuitBuilder
from noisyeq_cli.circuit.logic import Formula, choice
from noisyeq_cli.qasm.interpreter import measured
from noisyeq_cli.qasm.interpreter.storage import BitsOf
from noisyeq_cli.qasm.values import Bits, Entries, Undetermined, Variable


class _BitStorage:
    def __init__(self, bits: Bits, position: int) -> None:
        self._cells, self._position = bits.cells, position

    @property
    def value(self) -> Any:
        return self._cells[self._position]

    @value.setter
    def value(self, new: Any) -> None:
        self._cells[self._position] = new

    def chosen(self, condition: Formula, if_true: Any) -> Any:
        return choice(condition, if_true, self.value)


class _VariableStorage:
    def __init__(self, variable: Variable) -> None:
        self._variable = variable

    @property
    def value(self) -> Any:
        return self._variable.value

    @value.setter
    def value(self, new: Any) -> None:
        self._variable.value = new

    def chosen(self, condition: Formula, if_true: Any) -> Any:
        if if_true == self.value:
            return if_true
        are_set = not any(value is None or isinstance(value, Undetermined) for value in (if_true, self.value))
        if are_set and self._variable.kind in ("bit", "bool", "int", "uint"):
            return measured.chosen(condition, if_true, self.value, self._variable.kind, self._variable.size)
        return Undetermined()


def before_writing(builder: CircuitBuilder, place: Bits | BitsOf | Variable | Entries) -> None:
    if isinstance(place, Bits):
        for position in place.positions:
            builder.before_writing((id(place.cells), position), _BitStorage(place, position))
    elif isinstance(place, Entries):
        for entry in place.variables.ravel().tolist():
            before_writing(builder, entry)
    else:
        variable = place.variable if isinstance(place, BitsOf) else place
        builder.before_writing(id(variable), _VariableStorage(variable))
