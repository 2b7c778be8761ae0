"""This module reads a circuit of Braket through its own OpenQASM, which keeps every digit and its noise."""

import sys
from dataclasses import replace
from typing import Any

import numpy as np
from braket.circuits import Instruction, Noise, compiler_directives
from braket.circuits.measure import Measure
from braket.circuits.serialization import IRType, OpenQASMSerializationProperties, QubitReferenceType

from noisyeq_cli.base.errors import InputError
from noisyeq_cli.base.files import Source
from noisyeq_cli.base.messages import caveat
from noisyeq_cli.objects.builder import ObjectBuilder
from noisyeq_cli.qasm.reader import read_circuit

_PHYSICAL = OpenQASMSerializationProperties(qubit_reference_type=QubitReferenceType.PHYSICAL)
_BOX = (compiler_directives.StartVerbatimBox, compiler_directives.EndVerbatimBox)


def read(circuit: Any, builder: ObjectBuilder) -> None:
    """Reads a circuit into the builder.

    Each instruction takes one line of the OpenQASM, so that lines are positions.
    """
    options, qubits = builder.options, sorted(map(int, circuit.qubits))
    builder.set_width(max(qubits, default=-1) + 1)
    lines, bits = [], 0
    with np.printoptions(threshold=sys.maxsize):  # a matrix is printed by numpy
        for instruction in builder.numbered(
            circuit.instructions, lambda each: (each.operator.name, map(int, (*each.control, *each.target)))
        ):
            builder.enforce_size(1)
            lines.append(_statement(instruction))
            bits += len(instruction.target) if isinstance(instruction.operator, Measure) else 0
    if not bits and (options.outcomes or options.as_run):  # a run on Braket then measures every qubit
        lines += map(_statement, _basis_rotations(circuit))
        lines += [f"b[{k}] = measure ${qubit};" for k, qubit in enumerate(qubits)]
        bits = len(qubits)
    inputs = "".join(f"input float {name}; " for name in sorted(map(str, circuit.parameters)))
    text = f"OPENQASM 3.0; {inputs}bit[{bits}] b; barrier ${qubits[-1]}; " + "\n".join(lines)
    from_text = read_circuit(Source(builder.circuit.file, text, {}), options.params, builder.budget)
    builder.circuit = replace(from_text, instruction_at=builder.circuit.instruction_at)
    builder.hidden_operations = 0  # The instructions are about to be recorded.
    tape = builder.circuit.instructions  # begins with the barrier, which has given the width
    builder.recorder.append_tape(tape.selected(np.arange(1, len(tape))))
    builder.circuit.warnings.clear()  # they tell how other tools might read such a text
    if not (options.outcomes or options.as_run) and circuit.basis_rotation_instructions:
        builder.circuit.warnings.append(caveat("basis_left_out", builder.circuit.file))


def _basis_rotations(circuit: Any) -> list[Any]:
    """Returns the gates that a run puts before its measurements, for the observables of the result types."""
    if not circuit.observables_simultaneously_measurable:
        raise InputError(
            "the observables of its result types cannot be measured in one run, so it has no outcomes",
            fix="keep those of one basis, or give --zero all to compare the states",
        )
    return list(circuit.basis_rotation_instructions)


def _statement(instruction: Any) -> str:
    operator = instruction.operator
    if isinstance(operator, _BOX):
        return ""
    if isinstance(operator, Noise.TwoQubitPauliChannel):  # it has no OpenQASM
        instruction = Instruction(Noise.Kraus(operator.to_matrix()), instruction.target)
    return str(instruction.to_ir(IRType.OPENQASM, serialization_properties=_PHYSICAL)).replace("\n", " ")
