"""This module reads Cirq's gates with free parameters.

A gate's class proposes a reading, and Cirq's own matrix at trial values has to confirm it.
"""

import contextlib
from collections.abc import Callable, Iterator
from typing import Any

import cirq

from noisyeq_cli.base.errors import InputError
from noisyeq_cli.circuit.expressions import Expression, Real
from noisyeq_cli.circuit.gates import Gate, SymbolicPower, library_gate, unitary_gate
from noisyeq_cli.circuit.library import LIBRARY
from noisyeq_cli.objects.builder import agrees_at_trial_values, controlled, unbound_operation
from noisyeq_cli.objects.cirq_gates import (
    NARROW,
    CirqGates,
    decomposed,
    guesses_for,
    name_by_class,
    with_whole_control_values,
)
from noisyeq_cli.objects.symbols import Lookup, from_sympy


class SymbolicCirqGates:
    def __init__(self, fixed: CirqGates, lookup: Lookup) -> None:
        self._fixed, self._lookup = fixed, lookup

    def of(self, operation: Any) -> Gate:
        """Returns an operation's gate up to a global phase, or raises an InputError if none is known."""
        operation = with_whole_control_values(operation.untagged)
        gate, names = operation.gate, cirq.parameter_names(operation)
        if not names and (fixed := self._fixed.of(operation)):
            return fixed
        if isinstance(gate, cirq.ControlledGate):
            values, *others = gate.control_values.expand()
            if not others and (inner := self._confirmed(gate.sub_gate, with_phase=True)):
                return controlled(inner, values)
        elif gate is not None and (found := self._confirmed(gate, with_phase=False)):
            return found
        if (defined := decomposed(operation, self.of)) is None:
            raise unbound_operation(str(operation), names)
        return defined

    def _confirmed(self, gate: Any, *, with_phase: bool) -> Gate | None:
        if cirq.num_qubits(gate) > NARROW:
            return None

        def matrix_at(values: dict[str, float]) -> Any:
            return cirq.unitary(cirq.resolve_parameters(gate, values), None)

        names = cirq.parameter_names(gate)
        proposals = self._proposals(gate, lambda node: from_sympy(node, self._lookup))
        return next(
            (each for each in proposals if agrees_at_trial_values(each, names, matrix_at, with_phase)), None
        )

    def _proposals(self, gate: Any, read: Callable[[Any], Real]) -> Iterator[Gate]:
        width = cirq.num_qubits(gate)
        for name, angles in guesses_for(gate, read):
            if angles and name in LIBRARY:
                with contextlib.suppress(InputError):  # The class may have another number of qubits.
                    yield library_gate(name, tuple(angles), width)
        if not isinstance(gate, cirq.EigenGate) or not isinstance(
            exponent := read(gate.exponent), Expression
        ):
            return
        # The eigenphases of a small power lie within ±π, so the principal powers of that are Cirq's.
        if (root := cirq.unitary(gate._with_exponent(0.25), None)) is not None:
            power = SymbolicPower(unitary_gate([root]), exponent * 4)
            power.name = name_by_class(gate)
            yield power
