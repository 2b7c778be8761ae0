"""A program is the state of a file being read: its names, and the circuit so far."""

import itertools
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

from noisyeq_cli.base import limits
from noisyeq_cli.base.budget import Budget
from noisyeq_cli.base.errors import InputError, shorten, suggest
from noisyeq_cli.circuit.builder import FIRST_ROUNDS, CircuitBuilder
from noisyeq_cli.circuit.channel import Channel
from noisyeq_cli.circuit.circuit import Circuit
from noisyeq_cli.circuit.gates import Gate
from noisyeq_cli.circuit.instruction import Action, Barrier, Reset, size_of
from noisyeq_cli.circuit.logic import Bit, Formula, Measure, Truth, plain_outcome
from noisyeq_cli.qasm.definitions import GateTable
from noisyeq_cli.qasm.include_policy import without_quotes
from noisyeq_cli.qasm.inputs import Parameters
from noisyeq_cli.qasm.names import unbound_input
from noisyeq_cli.qasm.values import Bits, Qubits, Symbol

# IBM's devices have further measurements and resets, which differ in their errors and lengths.
MEASUREMENTS = re.compile(r"measure(?:_reset)?(?:_[0-9]+)?")
RESETS = re.compile(r"reset_[0-9]+")


class Program(CircuitBuilder):
    def __init__(
        self, file: str, params: Mapping[str, float | str], budget: Budget, loop_rounds: int = FIRST_ROUNDS
    ) -> None:
        super().__init__(file, budget, loop_rounds)
        self.params = Parameters(params)
        self.symbols: dict[str, Symbol] = {}
        self.gates = GateTable(self.warn)
        self.subroutines: dict[str, Callable[[Sequence[Any]], Any]] = {}
        self.version = 3
        self.ended = False
        self.may_quote = True  # whether messages may quote the file being read
        self.steps = 0  # the steps that loops and subroutines have taken
        self.pending_noise: list[Channel] = []  # the noise of the measurement that follows
        self.feedback: dict[int, Truth] = {}  # the outcomes of Braket's `measure_ff`, by key
        self._register_of: dict[int, str] = {}  # each register's name, by the identity of its cells
        self._bit_count = 0

    def warn(self, cause: str, line: int = 0) -> None:
        super().warn(cause if self.may_quote else without_quotes(cause), line)

    def warn_of_division(self, message: str) -> None:
        if self.version == 3:  # version 2 has no integers to divide
            self.warn(message)

    def declare(self, name: str, symbol: Symbol) -> None:
        if name in self.symbols:
            raise InputError(f"'{name}' is declared twice")
        self.symbols[name] = symbol

    def declare_qubits(self, name: str, size: int | None) -> None:
        first, number = self.circuit.width, 1 if size is None else size
        if self.circuit.physical:
            raise InputError("a file cannot both declare qubits and use physical ones like $0")
        if number < 0:
            raise InputError(f"a register cannot have {number} qubits")
        limits.enforce(first + number, limits.QUBITS, "qubits")
        self.declare(name, Qubits(range(first, first + number), single=size is None))
        self.circuit.width += number
        self.circuit.qubit_registers[name] = size

    def new_bits(self, size: int) -> Bits:
        if size < 0:
            raise InputError(f"a register cannot have {size} bits")
        limits.enforce(self._bit_count + size, limits.BITS, "bits")
        return Bits.holding([0] * size)

    def declare_bits(self, name: str, bits: Bits) -> None:
        self.declare(name, bits)
        self.circuit.bit_registers[name] = len(bits.cells)
        self._bit_count += len(bits.cells)
        self._register_of[id(bits.cells)] = name
        self.note_targets(bits)

    def note_targets(self, written: Bits) -> None:
        if (register := self._register_of.get(id(written.cells))) is not None:
            for position in written.positions:
                if (outcome := plain_outcome(written.cells[position])) and outcome.target is None:
                    outcome.target = Bit(register, position)

    def physical_qubit(self, number: int) -> Qubits:
        if self.circuit.width and not self.circuit.physical:
            raise InputError("a file cannot both declare qubits and use physical ones like $0")
        limits.enforce(number + 1, limits.QUBITS, "qubits")
        self.circuit.physical = True
        self.circuit.width = max(self.circuit.width, number + 1)
        return Qubits((number,), single=True)

    def undeclared(self, name: str) -> InputError:
        return InputError(f"'{shorten(name)}' is not declared", fix=suggest(name, self.symbols))

    def without_value(self, name: str) -> InputError:
        if name in self.circuit.inputs:
            return unbound_input(name)
        return InputError(f"'{name}' is used before it has a value")

    def apply(self, operation: Action, operands: Sequence[Qubits]) -> None:
        """Adds the operation once for each qubit of the registers among its operands."""
        length = broadcast_length(operands)
        if not self.condition:
            return
        if operands and length == 1:
            self.append(operation, next(broadcast(operands, 1)))
        elif operands:
            self.hidden_operations += length * (size_of(operation) - 1)
            groups = broadcast(operands, length)
            self.recorder.append_for_each(
                self.under_the_condition(operation), groups, length, self.line_in_main_file
            )
            self.enforce_size()

    def apply_to_each(self, operation: Action, operands: Sequence[Qubits]) -> None:
        for operand in operands or [Qubits(range(self.circuit.width))]:
            self.apply(operation, [operand])

    def apply_gate(self, gate: Gate, operands: Sequence[Qubits]) -> None:
        self.apply(gate, operands[: gate.width])

    def barrier(self, operands: Sequence[Qubits], kind: Barrier | None = None) -> None:
        self.hidden_operations += sum(len(operand.numbers) for operand in operands) // 16
        self.append(
            kind or Barrier(),
            tuple(dict.fromkeys(qubit for operand in operands for qubit in operand.numbers)),
        )

    def is_other_reset(self, name: str) -> bool:
        return (
            bool(RESETS.fullmatch(name)) and name not in self.subroutines and not self.gates.is_defined(name)
        )

    def measure(self, operand: Qubits, name: str = "measure") -> Bits:
        if not MEASUREMENTS.fullmatch(name):
            raise InputError(f"'{shorten(name)}' is no known kind of measurement")
        outcomes = [Measure(name=name) for _ in operand.numbers]
        for outcome, qubit in zip(outcomes, operand.numbers, strict=True):
            self.append(outcome, (qubit,))
        if self.pending_noise:
            self.circuit.measurement_noise |= dict.fromkeys(outcomes, tuple(self.pending_noise))
            self.pending_noise = []
        if name.startswith("measure_reset"):
            self.apply(Reset(name), [operand])
        return Bits.holding([Formula.of(outcome) for outcome in outcomes])

    def refuse_unused_noise(self) -> None:
        if self.pending_noise:
            raise InputError("the noise in an annotation belongs to a measurement, and none follows it")
        if self.next_box:
            raise InputError("samplomatic's annotation belongs to a box, and none follows it")

    def finish(self) -> Circuit:
        self.refuse_unused_noise()
        keys, registers = self.circuit.register_keys, self.circuit.bit_registers
        # A declaration may itself stand in a comment.
        self.circuit.register_keys = {name: keys[name] for name in registers if name in keys}
        declared = ((name, bits) for name in registers if isinstance(bits := self.symbols[name], Bits))
        return self.finish_with(
            (Bit(name, k), cell) for name, bits in declared for k, cell in enumerate(bits.cells)
        )


def broadcast_length(operands: Sequence[Qubits]) -> int:
    lengths = {len(operand.numbers) for operand in operands if not operand.single}
    if len(lengths) > 1:
        raise InputError(f"the registers differ in size: {' and '.join(map(str, sorted(lengths)))}")
    length = lengths.pop() if lengths else 1
    if len(operands) > 1 and any(len(set(qubits)) < len(qubits) for qubits in broadcast(operands, length)):
        raise InputError("the same qubit is used twice in one operation")
    return length


def broadcast(operands: Sequence[Qubits], length: int) -> Iterator[tuple[int, ...]]:
    columns = (
        itertools.repeat(each.numbers[0], length) if each.single else each.numbers for each in operands
    )
    return zip(*columns, strict=True)
