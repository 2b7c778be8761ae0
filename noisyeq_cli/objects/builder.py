"""Builds a Circuit from a library's instructions, and keeps track of its bits."""

import contextlib
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

from noisyeq_cli.base import limits
from noisyeq_cli.base.budget import Budget
from noisyeq_cli.base.errors import InputError
from noisyeq_cli.base.messages import Message
from noisyeq_cli.base.options import Options
from noisyeq_cli.circuit.channel import Channel
from noisyeq_cli.circuit.circuit import Circuit
from noisyeq_cli.circuit.instruction import Action, Barrier, Conditional, size_of
from noisyeq_cli.circuit.logic import Bit, Formula, Measure, Truth, both, choice, negation, plain_outcome
from noisyeq_cli.circuit.recorder import Recorder
from noisyeq_cli.qasm.pragmas import parse_real
from noisyeq_cli.qasm.program import Parameters, unbound_input
from noisyeq_cli.qasm.register_keys import identifier

# On up to this many qubits, any decomposition takes a fraction of a second.
_QUICK_SYNTHESIS = 6


@dataclass(eq=False)
class Cell:
    """One classical bit. Without a `bit` it belongs to a variable, and is no output."""

    bit: Bit | None = None
    value: Truth = 0


class Builder:
    def __init__(self, name: str, options: Options, budget: Budget) -> None:
        self.circuit = Circuit(name)
        self.options, self.budget = options, budget
        self.line = 0  # of the instruction being read
        self.condition: Truth = 1
        self.recorder = Recorder()
        self._params = Parameters(options.params)
        self._size = 0
        self._cells: list[Cell] = []
        self._unread: dict[Cell, Truth] = {}  # those just measured into, with the condition of that
        self._overwritten: dict[Cell, Truth] = {}  # in the innermost branch, with the values before it

    def set_width(self, width: int) -> None:
        if not width:
            raise InputError("the circuit has no qubits")
        limits.enforce(width, limits.QUBITS, "qubits")
        self.circuit.width = width

    def warn(self, message: Message) -> None:
        """Adds a warning at the current line, unless an earlier line has the same one."""
        if all(earlier._replace(file=None, line=None) != message for earlier in self.circuit.warnings):
            self.circuit.warnings.append(message._replace(file=self.circuit.file, line=self.line))

    def parameter(self, name: str) -> float:
        self.circuit.inputs.add(name)
        if (given := self._params.get(name)) is None:
            raise unbound_input(name)
        return parse_real(given) if isinstance(given, str) else given

    def add(self, action: Action, qubits: tuple[int, ...]) -> None:
        is_plain = self.condition == 1 or isinstance(action, Barrier)
        operation = action if is_plain else Conditional(self.condition, action)  # type: ignore[arg-type]
        self.recorder.append(operation, qubits, self.line)
        self.count(size_of(action))

    def count(self, steps: int = 1) -> None:
        self._size += steps
        limits.enforce(self._size, limits.OPERATIONS, "gates after expansion")
        if steps > 1 or self._size % 256 == 0:
            self.budget.check()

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
            self._overwritten.setdefault(cell, cell.value)
            self._unread.pop(cell, None)
            cell.value = value

    def measure(self, qubit: int, cell: Cell, name: str = "measure") -> None:
        measure = Measure(target=cell.bit, name=name)
        self.add(measure, (qubit,))
        self.write([cell], [Formula.of(measure)])
        self._unread[cell] = self.condition

    def misread(self, cell: Cell, readout: Channel) -> None:
        """Readout error belongs to a measurement, so nothing may have seen the bit without it."""
        measure = plain_outcome(cell.value)
        if measure is None or self._unread.get(cell) != self.condition:
            raise InputError("readout error must come right behind the measurement of its bit")
        noise = self.circuit.measurement_noise
        noise[measure] = (*noise.get(measure, ()), readout)

    def branch(
        self, condition: Truth, then: Callable[[], None], otherwise: Callable[[], None] = lambda: None
    ) -> None:
        holds = both(self.condition, condition)
        if holds in (0, self.condition):
            (then if holds else otherwise)()
            return
        if_true, if_false = (
            self._values_after(condition, then),
            self._values_after(negation(condition), otherwise),
        )
        for cell in if_true | if_false:
            merged = choice(condition, if_true.get(cell, cell.value), if_false.get(cell, cell.value))
            self.write([cell], [merged])

    def _values_after(self, condition: Truth, run: Callable[[], None]) -> dict[Cell, Truth]:
        """Runs one side of a branch, and takes back what it has written."""
        outer = self.condition, self._overwritten
        self.condition, self._overwritten = both(self.condition, condition), {}
        run()
        written = {cell: cell.value for cell in self._overwritten}
        for cell, value in self._overwritten.items():
            cell.value = value
        self.condition, self._overwritten = outer
        return written

    def finish(self) -> Circuit:
        self.circuit.instructions = self.recorder.finish(self.budget.check)
        for cell in self._cells:
            assert cell.bit
            self.circuit.end_with(cell.bit, cell.value)
        return self.circuit


def endless_loop() -> InputError:
    return InputError(
        "the length of this loop depends on a measurement",
        fix="write a fixed number of rounds, with the body under a condition",
    )
