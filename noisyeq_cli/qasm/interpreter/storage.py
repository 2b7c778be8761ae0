"""This module picks parts out of registers, arrays and integers, and reads and writes them."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from noisyeq_cli.base.errors import InputError, count
from noisyeq_cli.circuit.builder import CircuitBuilder
from noisyeq_cli.circuit.logic import Formula, choice
from noisyeq_cli.qasm.interpreter import measured
from noisyeq_cli.qasm.interpreter.classical import MACHINE_INT_BITS, as_bits, bit_pattern, cells_of, convert
from noisyeq_cli.qasm.values import Bits, Entries, Measured, Qubits, Undetermined, Variable

# A selector evaluates one index in a pair of brackets, given the length that it refers to.
Selector = Callable[[int], int | Sequence[int]]


class BitsOf(NamedTuple):
    """This refers to some bits of an integer or an angle."""

    variable: Variable
    positions: Sequence[int]


def part_of(whole: Any, selectors: Sequence[Selector]) -> Any:
    """Returns `whole[a, b, ...]` as a reference, so that writing to it changes the whole."""
    if isinstance(whole, Entries):
        return _entries(whole, selectors)
    if isinstance(whole, Variable):
        whole = BitsOf(whole, _bits(whole).positions)
    if not isinstance(whole, Qubits | Bits | BitsOf) or (isinstance(whole, Qubits) and whole.single):
        raise InputError("this value cannot be indexed")
    if len(selectors) > 1:
        raise InputError(
            "only an array takes several indices", fix="pick several places with braces: [{0, 1}]"
        )
    places = whole.numbers if isinstance(whole, Qubits) else whole.positions
    chosen = selectors[0](len(places))
    picked = [places[k] for k in ([chosen] if isinstance(chosen, int) else chosen)]
    if isinstance(whole, Qubits):
        return Qubits(picked, single=isinstance(chosen, int))
    return whole._replace(positions=picked)


def _entries(array: Entries, selectors: Sequence[Selector]) -> Entries | Variable:
    picked, axis = array.variables, 0
    if len(selectors) > picked.ndim:
        raise InputError(f"this array has {count(picked.ndim, 'dimension')}, not {len(selectors)}")
    for selector in selectors:
        chosen = selector(picked.shape[axis])
        picked = picked[(slice(None),) * axis + (chosen if isinstance(chosen, int) else list(chosen),)]
        axis += not isinstance(chosen, int)
    if isinstance(picked, Variable):
        return Variable(picked.kind, picked.size, picked.value, True) if array.readonly else picked
    return Entries(picked, array.readonly)


def _bits(variable: Variable) -> Bits:
    """Returns a copy of a variable's bits."""
    value = read(variable)
    if isinstance(value, Bits):
        return Bits.holding(value.read())
    if isinstance(value, Measured) and value.kind != "bool":
        size = value.size or max(MACHINE_INT_BITS, len(value.cells))
        return Bits.holding(cells_of(value, size)[:size])
    if type(value) is int:
        size = max(MACHINE_INT_BITS, value.bit_length() + (value < 0))
        return as_bits(value, size)
    return as_bits(*bit_pattern(value, "an index"))


def read(place: Any) -> Any:
    if isinstance(place, BitsOf):
        return Bits(_bits(place.variable).cells, place.positions)
    if isinstance(place, Variable):
        if place.value is None:
            raise InputError("this entry is used before it has a value")
        if isinstance(place.value, Undetermined):
            raise InputError(
                f"this {place.kind} has no known value: it was set in a branch on a measured bit",
                fix="apply the gates that use it inside that branch",
            )
        return place.value
    return place


def nested_values(array: Entries) -> list[Any]:
    return [read(v) if isinstance(v, Variable) else nested_values(Entries(v)) for v in array.variables]


def is_constant(place: Any) -> bool:
    if isinstance(place, BitsOf):
        place = place.variable
    if isinstance(place, Entries):
        return place.readonly
    return place.constant if isinstance(place, Variable) else not isinstance(place, Bits)


def write(place: Bits | BitsOf | Variable | Entries, value: Any) -> None:
    if isinstance(place, Variable):
        place.value = convert(value, place.kind, place.size)
    elif isinstance(place, Bits):
        place.write(as_bits(value, len(place.positions)).cells)
    elif isinstance(place, BitsOf):
        variable, bits = place.variable, _bits(place.variable)
        write(Bits(bits.cells, place.positions), value)
        is_machine_int = variable.kind == "int" and variable.size is None
        write(variable, convert(bits, "int", len(bits.cells)) if is_machine_int else bits)
    else:
        values = nested_values(value) if isinstance(value, Entries) else value  # a copy: slices may overlap
        if not isinstance(values, list) or len(values) != len(place.variables):
            raise InputError("the array's values do not fit its dimensions")
        for entry, new in zip(place.variables, values, strict=True):
            write(entry if isinstance(entry, Variable) else Entries(entry), new)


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
    """Lets the builder undo and merge what a branch on a measurement is about to write to a place."""
    if isinstance(place, Bits):
        for position in place.positions:
            builder.before_writing((id(place.cells), position), _BitStorage(place, position))
    elif isinstance(place, Entries):
        for entry in place.variables.ravel().tolist():
            before_writing(builder, entry)
    else:
        variable = place.variable if isinstance(place, BitsOf) else place
        builder.before_writing(id(variable), _VariableStorage(variable))
