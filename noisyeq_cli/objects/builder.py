"""This module builds a circuit from a library's instructions. It keeps track of bits, and names gates."""

import contextlib
import itertools
import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from noisyeq_cli.base import limits
from noisyeq_cli.base.budget import Budget
from noisyeq_cli.base.errors import InputError, describe_qubits, shorten
from noisyeq_cli.base.matrices import Array
from noisyeq_cli.base.options import Options
from noisyeq_cli.circuit.builder import CircuitBuilder
from noisyeq_cli.circuit.channel import Channel
from noisyeq_cli.circuit.circuit import Circuit
from noisyeq_cli.circuit.expressions import Expression, NoValue, Real
from noisyeq_cli.circuit.gates import Gate, ModifiedGate, library_gate, unitary_gate
from noisyeq_cli.circuit.library import LIBRARY
from noisyeq_cli.circuit.logic import Bit, Formula, Measure, Truth, both, choice, plain_outcome
from noisyeq_cli.circuit.symbolic import bound_gate
from noisyeq_cli.objects.symbols import trial_values
from noisyeq_cli.qasm.inputs import Parameters
from noisyeq_cli.qasm.names import exported_name, identifier, unbound_input

# On up to this many qubits, any decomposition takes a fraction of a second.
_QUICK_SYNTHESIS = 6
# A library's matrix is that of a named gate if no entry differs by more than this.
_ROUNDING = 1e-14
# Where two programs evaluate an expression, they may differ by this much.
_ROUNDING_OF_ANGLES = 1e-10

T = TypeVar("T")
# This gives the name and the qubits of an instruction.
_Describe = Callable[[T], tuple[object, Iterable[object]]]


@dataclass(eq=False)
class Cell:
    """A cell is one classical bit. Without a `bit` it belongs to a variable, and is no output."""

    bit: Bit | None = None
    value: Truth = 0

    def chosen(self, condition: Formula, if_true: Truth) -> Truth:
        return choice(condition, if_true, self.value)


class ObjectBuilder(CircuitBuilder):
    def __init__(self, name: str, options: Options, budget: Budget, loop_rounds: int) -> None:
        super().__init__(name, budget, loop_rounds)
        self.options, self._params = options, Parameters(options.params)
        self._known: dict[str, Real] = {}
        self._cells: list[Cell] = []
        self._unread: dict[Cell, Truth] = {}  # the cells just measured into, with the measurement's condition

    def set_width(self, width: int) -> None:
        if not width:
            raise InputError("the circuit has no qubits")
        limits.enforce(width, limits.QUBITS, "qubits")
        self.circuit.width = width

    def describe(self, instructions: Sequence[T], describe: _Describe[T]) -> None:
        """Lets messages quote the instruction at a position."""

        def instruction_at(line: int) -> str:
            if not 0 < line <= len(instructions):
                return ""
            name, qubits = describe(instructions[line - 1])
            listed = tuple(qubits)
            return shorten(f"{name} on {describe_qubits(listed)}" if listed else str(name))

        self.circuit.instruction_at = instruction_at

    def numbered(self, instructions: Sequence[T], describe: _Describe[T]) -> Iterator[T]:
        """Yields each instruction with its position as the line."""
        self.describe(instructions, describe)
        for self.line, instruction in enumerate(instructions, 1):
            yield instruction

    def parameter(self, name: str) -> Real:
        """Returns the value of a parameter, or its expression if it is free."""
        if name not in self._known:
            self._known[name] = self._params.real(name, self.circuit)
        return self._known[name]

    def values_of(self, symbols: Iterable[T], name_of: Callable[[T], str]) -> dict[T, float]:
        """Declares a circuit's symbols, and returns the values of those that are not free."""
        values = {symbol: self.parameter(name_of(symbol)) for symbol in symbols}
        return {symbol: value for symbol, value in values.items() if not isinstance(value, Expression)}

    def bound_input(self, name: str) -> float:
        if isinstance(value := self.parameter(name), Expression):
            raise unbound_input(name)
        return value

    def synthesis(self, width: int) -> contextlib.AbstractContextManager[None]:
        """Keeps a library to the budget while it decomposes a wide operation, which can take minutes."""
        return self.budget.interrupting() if width > _QUICK_SYNTHESIS else contextlib.nullcontext()

    def register(self, key: str, size: int) -> list[Cell]:
        """Declares a register under a name that OpenQASM allows, which an exported twin has too."""
        limits.enforce(len(self._cells) + size, limits.BITS, "bits")
        name = identifier(key)
        while name in self.circuit.bit_registers:
            name += f"_{len(self.circuit.bit_registers)}"
        self.circuit.bit_registers[name] = size
        if name != key:
            self.circuit.register_keys[name] = key
        cells = [Cell(Bit(name, offset)) for offset in range(size)]
        self._cells += cells
        return cells

    def read(self, cells: Sequence[Cell]) -> list[Truth]:
        for cell in cells:
            self._unread.pop(cell, None)
        return [cell.value for cell in cells]

    def write(self, cells: Iterable[Cell], values: Iterable[Truth]) -> None:
        for cell, value in zip(cells, values, strict=True):
            self.before_writing(cell, cell)
            self._unread.pop(cell, None)
            cell.value = value

    def measure(self, qubit: int, cell: Cell, name: str = "measure") -> None:
        measure = Measure(target=cell.bit, name=name)
        self.append(measure, (qubit,))
        self.write([cell], [Formula.of(measure)])
        self._unread[cell] = self.condition

    def misread(self, cell: Cell, readout: Channel) -> None:
        """Adds readout error to the measurement in a cell.

        Nothing may have read the bit before, since the error belongs to the measurement.
        """
        measure = plain_outcome(cell.value)
        if measure is None or self._unread.get(cell) != self.condition:
            raise InputError("readout error must come right behind the measurement of its bit")
        noise = self.circuit.measurement_noise
        noise[measure] = (*noise.get(measure, ()), readout)

    def if_else(
        self, condition: Truth, then: Callable[[], None], otherwise: Callable[[], None] = lambda: None
    ) -> None:
        holds = both(self.condition, condition)
        if holds in (0, self.condition):  # The enclosing branches have decided it already.
            condition = int(holds != 0)
        self.branch([(condition, then)], otherwise, lambda block, _: block())

    def finish(self) -> Circuit:
        return self.finish_with((cell.bit, cell.value) for cell in self._cells if cell.bit)


def finite_gate(name: str, angles: Iterable[Real], width: int) -> Gate:
    angles = tuple(angles)
    if not all(isinstance(angle, Expression) or math.isfinite(angle) for angle in angles):
        raise InputError(f"an angle of '{name}' is not a finite number")
    return library_gate(name, angles, width)


def named_gate(unitary: Array, guesses: Iterable[tuple[str, Sequence[float]]], otherwise: str) -> Gate:
    """Returns the first of the library's gates that has this matrix up to a phase, or else the matrix
    itself.
    """
    for name, angles in guesses:
        kind = LIBRARY.get(name)
        if kind and kind.angles == len(angles) and 2 ** (kind.targets + (kind.controls or 0)) == len(unitary):
            gate = finite_gate(name, map(float, angles), len(unitary).bit_length() - 1)
            ours = gate.matrix()
            if np.abs(ours * (np.vdot(ours, unitary) / len(ours)) - unitary).max() < _ROUNDING:
                return gate
    return unitary_gate([unitary], otherwise)


def agrees_at_trial_values(
    gate: Gate, names: Iterable[str], matrix_at: Callable[[dict[str, float]], Array | None], with_phase: bool
) -> bool:
    """Returns whether a gate with free parameters has a library's matrix, at two sets of values.

    Both are analytic in their angles, so this exposes a wrong sign, factor or order in a proposed reading.
    """
    for values in (trial_values(names, trial) for trial in (0, 1)):
        try:
            ours = bound_gate(
                gate, {exported_name(name): value for name, value in values.items()}, {}
            ).matrix()
        except NoValue:
            return False
        if (theirs := matrix_at(values)) is None or theirs.shape != ours.shape:
            return False
        phase = 1 if with_phase else np.vdot(ours, theirs) / len(ours)
        if not np.abs(ours * phase - theirs).max() < _ROUNDING_OF_ANGLES:
            return False
    return True


def unbound_operation(operation: str, names: Iterable[str]) -> InputError:
    """Returns the error for noise, a wait or an unknown gate that depends on these free parameters."""
    name = min(names, default=None)
    if name is None:
        return unknown_instruction(operation)
    cause = f"input '{name}' has no value, and cannot stay free in '{shorten(operation)}'"
    return InputError(cause, fix=f"give it one with --param {name}=VALUE")


def controlled(gate: Gate, values: Sequence[int]) -> Gate:
    """Returns the gate with controls in front of its qubits, which must have these values."""
    for value, run in itertools.groupby(reversed(values)):
        gate = ModifiedGate("ctrl" if value else "negctrl", len(list(run)), gate)
    return gate


def unknown_instruction(name: str) -> InputError:
    return InputError(f"it is not known what '{shorten(name)}' does: it has no matrix and no definition")
