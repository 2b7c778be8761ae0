"""This module reads Cirq's gates.

Cirq's own matrix decides, so that a wrong guess at a name cannot change a circuit.
"""

import contextlib
from collections.abc import Callable
from math import pi
from typing import Any

import cirq
import numpy as np

from noisyeq_cli.base import limits
from noisyeq_cli.circuit.gates import DefinedGate, Gate, unitary_gate
from noisyeq_cli.objects.builder import controlled, finite_gate, named_gate

# A wider gate is read as its decomposition, which is what a compiler starts from.
NARROW = 3

# For the powers of each gate, this has the names without an angle, and the name that takes π times the
# exponent.
_POWERS = (
    (cirq.Rx, "", "rx"),
    (cirq.Ry, "", "ry"),
    (cirq.Rz, "", "rz"),
    (cirq.XPowGate, "x sx sxdg", "rx"),
    (cirq.YPowGate, "y", "ry"),
    (cirq.ZPowGate, "z s sdg t tdg", "rz"),
    (cirq.HPowGate, "h", ""),
    (cirq.CXPowGate, "cx csx", ""),
    (cirq.CZPowGate, "cz", "cp"),
    (cirq.SwapPowGate, "swap", ""),
    (cirq.ISwapPowGate, "iswap", "xy"),
    (cirq.XXPowGate, "", "rxx"),
    (cirq.YYPowGate, "", "ryy"),
    (cirq.ZZPowGate, "", "rzz"),
    (cirq.CCXPowGate, "ccx", ""),
    (cirq.CCZPowGate, "ccz", ""),
)


def with_whole_control_values(operation: Any) -> Any:
    """Returns the operation with 0 and 1 for False and True, which Cirq's own matrix takes for masks."""
    if isinstance(operation, cirq.GateOperation) and isinstance(gate := operation.gate, cirq.ControlledGate):
        controls = gate.num_controls()
        values, inner = gate.control_values, gate.sub_gate.on(*operation.qubits[controls:])
    elif isinstance(operation, cirq.ControlledOperation):
        values, inner, controls = operation.control_values, operation.sub_operation, len(operation.controls)
    else:
        return operation
    if not any(isinstance(value, bool | np.bool_) for each in values for value in each):
        return operation
    whole = type(values)([tuple(map(int, each)) for each in values])
    return cirq.ControlledOperation(operation.qubits[:controls], inner, whole)


class CirqGates:
    def __init__(self) -> None:
        self._known: dict[tuple[type, Any, Any], Gate | None] = {}

    def of(self, operation: Any) -> Gate | None:
        """Returns an operation's gate up to a global phase, or None if it is not unitary."""
        operation = with_whole_control_values(operation)
        # Cirq's equality may overlook a global phase, which counts where a gate stands inside another.
        is_wrapper = operation.gate is None or hasattr(operation.gate, "sub_gate")
        subject = operation.gate or operation
        key = type(operation.gate), subject, is_wrapper and repr(subject)
        with contextlib.suppress(KeyError, TypeError):  # a user's gate may have no hash
            return self._known[key]
        gate = self._new_gate(operation) if cirq.has_unitary(operation) else None
        with contextlib.suppress(TypeError):
            self._known[key] = gate
        return gate

    def _new_gate(self, operation: Any) -> Gate:
        gate, width = operation.gate, len(operation.qubits)
        if width <= NARROW:
            return named_gate(cirq.unitary(operation), guesses_for(gate, float), "unitary")
        if isinstance(gate, cirq.ControlledGate) and cirq.num_qubits(gate.sub_gate) in range(1, NARROW + 1):
            values, *others = gate.control_values.expand()
            if not others and all(values) and gate.sub_gate == cirq.X:
                return finite_gate("mcx", (), width)
            if not others:
                return controlled(unitary_gate([cirq.unitary(gate.sub_gate)]), values)
        if (defined := decomposed(operation, self.of)) is not None:
            return defined
        limits.enforce(width, limits.MATRIX_QUBITS, "qubits for one matrix")
        return unitary_gate([cirq.unitary(operation)])


def decomposed(operation: Any, gate_of: Callable[[Any], Gate | None]) -> Gate | None:
    """Returns an operation as a defined gate, or None if it has no decomposition into gates on its own
    qubits.
    """
    place = {qubit: k for k, qubit in enumerate(operation.qubits)}
    parts = cirq.decompose_once(operation, None)
    if parts is None:
        return None
    body = []
    for part in (each for each in parts if each.qubits):
        if not place.keys() >= set(part.qubits) or (gate := gate_of(part)) is None:
            return None
        body.append((gate, tuple(place[qubit] for qubit in part.qubits)))
    return DefinedGate(name_by_class(operation.gate or operation), len(place), body)


def name_by_class(gate: Any) -> str:
    return type(gate).__name__.removesuffix("Gate").lower()


def guesses_for(gate: Any, read: Callable[[Any], Any]) -> list[tuple[str, list[Any]]]:
    """Returns library gates that a gate may be, with their angles. `read` converts each of Cirq's numbers."""
    for kind, fixed, rotation in _POWERS:
        if isinstance(gate, kind):
            return [*((name, []) for name in fixed.split()), (rotation, [read(gate.exponent) * pi])]
    if isinstance(gate, cirq.PhasedXPowGate):
        return [("r", [read(gate.exponent) * pi, read(gate.phase_exponent) * pi])]
    if isinstance(gate, cirq.PhasedXZGate):
        return [("pxz", list(map(read, (gate.x_exponent, gate.z_exponent, gate.axis_phase_exponent))))]
    if isinstance(gate, cirq.FSimGate):
        return [("fsim", [read(gate.theta), read(gate.phi)])]
    return [(name, []) for name in ("id", "cx", "cy", "cz", "ccx", "cswap")]
