"""This module reads Qiskit's gates with their global phases, which count under a control."""

from typing import Any

import numpy as np
from qiskit import circuit as qiskit
from qiskit.circuit import library
from qiskit.quantum_info import Clifford, SparsePauliOp

from noisyeq_cli.base import limits
from noisyeq_cli.base.errors import InputError
from noisyeq_cli.base.matrices import Array
from noisyeq_cli.base.messages import input_caveat
from noisyeq_cli.circuit.expressions import Real
from noisyeq_cli.circuit.gates import DefinedGate, Gate, ModifiedGate, unitary_gate
from noisyeq_cli.objects.builder import ObjectBuilder, controlled, finite_gate, unknown_instruction
from noisyeq_cli.objects.symbols import from_qiskit

_MANY_CONTROLS = {
    library.MCXGate: "mcx",
    library.C3XGate: "mcx",
    library.C4XGate: "mcx",
    library.MCPhaseGate: "mcphase",
}
# A wider gate is read as its definition, which is what a compiler starts from.
_NARROW = 2
_DECOMPOSE = "to compare its product formula, pass circuit.decompose()"


def first_qubit_leading(matrix: Any) -> Array:
    """Returns a matrix with the order of its qubits reversed.

    In Qiskit's matrices, the last qubit is the most significant.
    """
    size = len(matrix)
    width = size.bit_length() - 1
    axes = [*reversed(range(width)), *reversed(range(width, 2 * width))]
    return np.asarray(matrix).reshape((2,) * 2 * width).transpose(axes).reshape(size, size)


class QiskitGates:
    def __init__(self, builder: ObjectBuilder) -> None:
        self._builder = builder
        self._standard: dict[tuple[Any, ...], Gate] = {}
        self._others: dict[int, tuple[Any, Gate]] = {}  # by identity, which holds while the operation lives

    def of(self, instruction: Any) -> Gate:
        if not instruction.is_standard_gate():
            return self._of_operation(instruction.operation)
        return self.of_standard(instruction)

    def of_standard(self, instruction: Any) -> Gate:
        key = (instruction.name, instruction.label, *instruction.params)
        if (gate := self._standard.get(key)) is None:
            name = "gphase" if instruction.name == "global_phase" else instruction.name
            gate = finite_gate(name, map(self._angle, instruction.params), len(instruction.qubits))
            gate.label = instruction.label
            self._standard[key] = gate
        return gate

    def _angle(self, given: Any) -> Real:
        return given if isinstance(given, float) else from_qiskit(given, self._builder.parameter)

    def _of_operation(self, operation: Any) -> Gate:
        if id(operation) not in self._others:
            self._builder.budget.check()
            with self._builder.synthesis(operation.num_qubits):
                gate = self._new_gate(operation)
            gate.label = getattr(operation, "label", None)
            self._others[id(operation)] = operation, gate
        return self._others[id(operation)][1]

    def _new_gate(self, operation: Any) -> Gate:
        name, width = operation.name, operation.num_qubits
        if isinstance(operation, qiskit.AnnotatedOperation):
            return self._modified(operation)
        if isinstance(operation, Clifford):
            return self._defined(name, operation.to_circuit())
        if isinstance(operation, library.PermutationGate):
            from qiskit.synthesis import synth_permutation_basic

            return self._defined(name, synth_permutation_basic(operation.pattern))
        if isinstance(operation, library.PauliEvolutionGate):
            return self._evolution(operation)
        if (kind := _MANY_CONTROLS.get(operation.base_class)) is not None:
            values = _control_values(operation)
            if all(values):
                return finite_gate(kind, map(self._angle, operation.params), width)
        has_matrix = hasattr(operation, "__array__") and not _free_names(operation)
        is_a_matrix = width <= _NARROW or isinstance(operation, library.UnitaryGate)
        if has_matrix and width and (is_a_matrix or operation.definition is None):
            return _from_matrix(operation)
        if operation.definition is None:
            raise unknown_instruction(name)
        return self._defined(name, operation.definition)

    def _defined(self, name: str, definition: Any) -> Gate:
        place = {qubit: k for k, qubit in enumerate(definition.qubits)}
        body = [
            (self.of(each), tuple(place[qubit] for qubit in each.qubits))
            for each in definition.data
            if not each.is_directive()
        ]
        if phase := self._angle(definition.global_phase):
            body.append((finite_gate("gphase", [phase], 0), ()))
        return DefinedGate(name, definition.num_qubits, body)

    def _modified(self, operation: Any) -> Gate:
        base = operation.base_op
        alone = qiskit.CircuitInstruction(base, qiskit.QuantumRegister(base.num_qubits))
        gate = self.of(alone)
        for modifier in operation.modifiers or [qiskit.PowerModifier(1)]:
            if isinstance(modifier, qiskit.ControlModifier):
                gate = controlled(gate, _control_values(modifier))
            elif isinstance(modifier, qiskit.InverseModifier):
                gate = ModifiedGate("inv", 1, gate)
            else:
                gate = ModifiedGate("pow", float(modifier.power), gate)
        return gate

    def _evolution(self, gate: Any) -> Gate:
        """Returns exp(−iHt) for a PauliEvolutionGate.

        Its definition is that only where the terms of H commute.
        """
        if _product_formula_is_exact(gate):
            return self._defined(gate.name, gate.definition)
        if free := _free_names(gate):
            cause = f"the terms of this PauliEvolutionGate do not commute, so '{min(free)}' cannot stay free"
            raise InputError(cause, fix=_DECOMPOSE)
        if gate.num_qubits > limits.MATRIX_QUBITS:
            cause = (
                f"this PauliEvolutionGate is only approximated by its definition, and has over "
                f"{limits.MATRIX_QUBITS} qubits"
            )
            raise InputError(cause, fix=_DECOMPOSE)
        cause = f"a PauliEvolutionGate is taken as the exact evolution; {_DECOMPOSE}"
        self._builder.add_warning(input_caveat(None, cause))
        return _from_matrix(gate)


def _free_names(operation: Any) -> list[str]:
    return [each.name for angle in operation.params for each in getattr(angle, "parameters", ())]


def _control_values(holder: Any) -> list[int]:
    return [holder.ctrl_state >> k & 1 for k in range(holder.num_ctrl_qubits)]


def _from_matrix(gate: Any) -> Gate:
    limits.enforce(gate.num_qubits, limits.MATRIX_QUBITS, "qubits for one matrix")
    return unitary_gate([first_qubit_leading(gate.to_matrix())], gate.name)


def _product_formula_is_exact(gate: Any) -> bool:
    from qiskit.synthesis import LieTrotter, SuzukiTrotter

    if type(gate.synthesis) not in (LieTrotter, SuzukiTrotter):
        return False
    parts = gate.operator if isinstance(gate.operator, list) else [gate.operator]
    sums = [p if isinstance(p, SparsePauliOp) else SparsePauliOp.from_sparse_observable(p) for p in parts]
    paulis = SparsePauliOp.sum(sums).paulis
    # Two strings without X or Y commute, so each of the others is set against all.
    return all(paulis.commutes(pauli).all() for pauli in paulis[paulis.x.any(axis=1)])
