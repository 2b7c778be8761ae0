"""This module reads a circuit of Cirq, with its channels, measurement keys and conditions."""

import copy
import re
from functools import partial
from typing import Any

import cirq
import sympy

from noisyeq_cli.base import limits
from noisyeq_cli.base.errors import InputError, shorten
from noisyeq_cli.circuit.channel import Channel
from noisyeq_cli.circuit.channel_table import kraus_channel, named_channel
from noisyeq_cli.circuit.circuit import QubitNames
from noisyeq_cli.circuit.instruction import PHYSICAL_Z, Delay, Reset
from noisyeq_cli.circuit.logic import Truth, all_of, any_of, negation, parity
from noisyeq_cli.objects.builder import (
    Cell,
    ObjectBuilder,
    unbound_operation,
    unknown_instruction,
)
from noisyeq_cli.objects.cirq_gates import CirqGates, with_whole_control_values
from noisyeq_cli.objects.cirq_symbols import SymbolicCirqGates
from noisyeq_cli.objects.words import Word, operate, unsupported_operator, word_of
from noisyeq_cli.qasm.names import identifier

# These channels keep their names, so that `sweep` scales their probabilities.
_CHANNELS = {
    cirq.BitFlipChannel: ("bit_flip", ["p"]),
    cirq.PhaseFlipChannel: ("phase_flip", ["p"]),
    cirq.DepolarizingChannel: ("depolarizing", ["p"]),
    cirq.AsymmetricDepolarizingChannel: ("pauli_channel", ["p_x", "p_y", "p_z"]),
    cirq.AmplitudeDampingChannel: ("amplitude_damping", ["gamma"]),
    cirq.GeneralizedAmplitudeDampingChannel: ("generalized_amplitude_damping", ["gamma", "p"]),
    cirq.PhaseDampingChannel: ("phase_damping", ["gamma"]),
}


def read(circuit: Any, builder: ObjectBuilder) -> None:
    qubits = sorted(circuit.all_qubits())
    if qudits := [qubit for qubit in qubits if qubit.dimension != 2]:
        raise InputError(f"{qudits[0]} is a qudit, and only qubits are supported")
    on_a_line = all(isinstance(qubit, cirq.LineQubit | cirq.LineQid) and qubit.x >= 0 for qubit in qubits)
    wire_of = {qubit: int(qubit.x) if on_a_line else k for k, qubit in enumerate(qubits)}
    builder.set_width(max(wire_of.values(), default=-1) + 1)
    builder.circuit.physical, builder.circuit.qubit_names = on_a_line, QubitNames("cirq", wire_of)
    if all(isinstance(qubit, cirq.GridQubit | cirq.GridQid) for qubit in qubits):
        builder.circuit.grid = tuple((int(qubit.row), int(qubit.col)) for qubit in qubits)
    builder.circuit.moments = tuple(k for k, moment in enumerate(circuit) for _ in moment)
    if values := builder.values_of(sorted(cirq.parameter_names(circuit)), str):
        circuit = cirq.resolve_parameters(circuit, values)
    reader = _CirqReader(builder, wire_of)
    for operation in builder.numbered(list(circuit.all_operations()), _described):
        reader.operation(operation)
    # A compiler may reorder measurements, and bits may be matched by their positions.
    registers = builder.circuit.bit_registers
    keys = builder.circuit.register_keys
    in_order = sorted(registers, key=lambda name: _natural_order(keys.get(name) or name))
    builder.circuit.bit_registers = {name: registers[name] for name in in_order}


def _described(operation: Any) -> tuple[object, Any]:
    """Returns an operation's name and qubits. A matrix gate prints its entries, so it goes by its class."""
    gate = operation.without_classical_controls().gate
    name = type(operation.untagged).__name__ if gate is None else str(gate)
    return type(gate).__name__ if "\n" in name else name, operation.qubits


def _natural_order(key: str) -> tuple[list[Any], str]:
    parts = re.split("([0-9]{1,18})", identifier(key))
    return [int(part) if k % 2 else part for k, part in enumerate(parts)], key


class _CirqReader:
    def __init__(self, builder: ObjectBuilder, wire_of: dict[Any, int]) -> None:
        self._builder, self._wire_of, self._gates = builder, wire_of, CirqGates()
        self._symbolic = SymbolicCirqGates(self._gates, builder.parameter)
        self._records: dict[str, list[list[Cell]]] = {}  # for each key, each measurement's bits

    def operation(self, tagged: Any) -> None:
        builder, operation = self._builder, tagged.untagged
        gate, wires = operation.gate, tuple([self._wire_of[qubit] for qubit in operation.qubits])
        if isinstance(operation, cirq.ClassicallyControlledOperation):
            holds = all_of(map(self._truth, sorted(operation.classical_controls, key=str)))
            builder.if_else(holds, partial(self.operation, operation.without_classical_controls()))
        elif isinstance(operation, cirq.CircuitOperation):
            self._subcircuit(operation)
        elif isinstance(gate, cirq.MeasurementGate):
            self._measure(gate, wires)
        elif isinstance(gate, cirq.ResetChannel):
            builder.append(Reset(), wires)
        elif isinstance(gate, cirq.WaitGate):
            if free := cirq.parameter_names(gate):
                raise unbound_operation(str(gate), free)
            for wire in wires:
                builder.append(Delay(gate.duration.total_picos() * 1e-12, "s"), (wire,))
        elif isinstance(gate, cirq.ZPowGate) and any(
            type(tag).__name__ == "PhysicalZTag" for tag in tagged.tags
        ):
            pulse = copy.copy(self._gates.of(operation) or self._symbolic.of(operation))
            pulse.label = PHYSICAL_Z
            builder.append(pulse, wires)
        elif wires:
            with builder.synthesis(len(wires)):
                self._gate_or_channel(operation, wires)

    def _gate_or_channel(self, operation: Any, wires: tuple[int, ...]) -> None:
        if action := self._gates.of(operation) or _channel(with_whole_control_values(operation)):
            self._builder.append(action, wires)
        elif names := cirq.parameter_names(operation):
            # Some gates show their parameters only once they are decomposed, and so have not been bound.
            bound = cirq.resolve_parameters(operation, self._builder.values_of(sorted(names), str))
            self._builder.append(self._symbolic.of(bound), wires)
        elif (parts := cirq.decompose_once(operation, None)) is not None:
            for part in parts:
                self.operation(part)
        elif cirq.is_measurement(operation):
            raise InputError("a channel that records its outcome is not supported", fix="leave out its key")
        else:
            limits.enforce(len(wires), limits.CHANNEL_QUBITS, "qubits for one channel")
            raise unknown_instruction(str(operation))

    def _subcircuit(self, operation: Any) -> None:
        if operation.repeat_until is not None:
            raise InputError(
                "the length of this loop depends on a measurement, and so would the number of its records",
                fix="check one round with --postselect, or write the loop in OpenQASM 3",
            )
        if free := cirq.parameter_names(operation.repetitions):
            raise unbound_operation("repetitions", free)
        self._builder.enforce_size(abs(int(operation.repetitions)))
        for inner in operation.mapped_circuit().all_operations():
            self.operation(inner)

    def _measure(self, gate: Any, wires: tuple[int, ...]) -> None:
        """Reads a measurement.

        A key that is measured again gets a new register, since Cirq keeps each record.
        """
        builder, records = self._builder, self._records.setdefault(gate.key, [])
        cells = builder.register(f"{gate.key}#{len(records)}" if records else gate.key, len(wires))
        records.append(cells)
        for wire, cell in zip(wires, cells, strict=True):
            builder.measure(wire, cell)
        for places, probabilities in gate.confusion_map.items():
            if len(places) != 1:
                raise InputError("a confusion matrix on several qubits is not supported")
            (_, p01), (p10, _) = probabilities
            builder.misread(cells[places[0]], named_channel("readout", float(p01), float(p10)))
        for cell, is_inverted in zip(cells, gate.full_invert_mask(), strict=True):
            builder.write([cell], [parity(cell.value, int(is_inverted))])

    def _truth(self, condition: Any) -> Truth:
        if isinstance(condition, cirq.SympyCondition):
            return any_of(self._word(condition.expr))
        if isinstance(condition, cirq.KeyCondition):
            return any_of(self._record(condition.key, condition.index))
        if type(condition).__name__ != "BitMaskKeyCondition":  # which older versions lack
            raise unsupported_operator(type(condition).__name__)
        value = self._record(condition.key, condition.index)
        if condition.bitmask is not None:
            value = operate("&", value, word_of(condition.bitmask))
        return operate("==" if condition.equal_target else "!=", value, word_of(condition.target_value))[0]

    def _record(self, key: Any, index: int = -1) -> Word:
        """Returns the bits of a measurement key, the lowest first.

        In Cirq, a measurement's first qubit gives the highest bit.
        """
        if str(key) not in self._records:
            raise InputError(f"the key '{shorten(str(key))}' is read before it is measured")
        return self._builder.read(self._records[str(key)][index])[::-1]

    def _word(self, node: Any) -> Word:
        if isinstance(node, sympy.Symbol):
            return self._record(node.name)
        if isinstance(node, sympy.Indexed):
            return [self._record(node.base.name)[::-1][int(node.indices[0])]]
        if isinstance(node, sympy.Integer):
            return word_of(int(node))
        if isinstance(node, sympy.Rel):
            return operate(node.rel_op, self._word(node.lhs), self._word(node.rhs))
        if not isinstance(node, sympy.And | sympy.Or | sympy.Xor | sympy.Not):
            raise InputError(
                f"'{shorten(str(node))}' is not supported in a condition",
                fix="use keys, their bits, whole numbers, comparisons, And, Or, Xor and Not",
            )
        truths = [any_of(self._word(argument)) for argument in node.args]
        if isinstance(node, sympy.Not):
            return [negation(truths[0])]
        if isinstance(node, sympy.Xor):
            return [parity(*truths)]
        return [all_of(truths) if isinstance(node, sympy.And) else any_of(truths)]


def _channel(operation: Any) -> Channel | None:
    gate, width = operation.gate, len(operation.qubits)
    if type(gate) in _CHANNELS and width == 1:
        name, keys = _CHANNELS[type(gate)]
        return named_channel(name, *(float(getattr(gate, key)) for key in keys))
    if type(gate) is cirq.DepolarizingChannel and width == 2:
        return named_channel("two_qubit_depolarizing", float(gate.p))
    if width > limits.CHANNEL_QUBITS or cirq.is_measurement(operation):
        return None
    operators = cirq.kraus(operation, None)
    return None if operators is None else kraus_channel(operators)
