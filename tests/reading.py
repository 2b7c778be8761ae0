"""Views of a Circuit for comparing it."""

import numpy as np

from noisyeq_cli import Source
from noisyeq_cli.base.budget import Budget
from noisyeq_cli.base.matrices import product_of
from noisyeq_cli.circuit.boundary import find_boundary
from noisyeq_cli.circuit.channel import Channel
from noisyeq_cli.circuit.gates import Gate
from noisyeq_cli.circuit.instruction import Conditional, Delay, action_of
from noisyeq_cli.circuit.logic import Formula, Measure, terms_behind
from noisyeq_cli.lowering.lower import lower
from noisyeq_cli.qasm.reader import read_circuit


def read(text, **options):
    return read_circuit(text if isinstance(text, Source) else Source("circuit.qasm", text), **options)


def unitary(circuit):
    gates = [(gate, qubits) for gate, qubits, _ in circuit.instructions if isinstance(gate, Gate)]
    return product_of([part.on(qubits) for gate, qubits in gates for part in gate.parts], circuit.width)


def equal_up_to_phase(a, b):
    overlap = np.vdot(a, b)
    return abs(overlap) > 0.5 and np.allclose(a * overlap / abs(overlap), b, atol=1e-11, rtol=0)


def value_of(truth, outcomes):
    """Of a bit or a condition, given the outcome of each measurement."""
    values = dict(outcomes)

    def parity(each):
        return (
            (sum(values[term] for term in each.terms) + each.flipped) % 2
            if isinstance(each, Formula)
            else each
        )

    for term in terms_behind([truth], outcomes):
        values[term] = parity(term.left) & parity(term.right)
    return parity(truth)


def summary(circuit):
    """All that a Circuit says, as plain values."""

    actions = (action_of(instruction.operation) for instruction in circuit.instructions)
    number_of = {action: k for k, action in enumerate(actions) if isinstance(action, Measure)}
    outcomes = np.random.default_rng(0).integers(2, size=(64, len(circuit.instructions)))

    def formula(condition):
        return [value_of(condition, {m: row[k] for m, k in number_of.items()}) for row in outcomes]

    def describe(operation):
        if isinstance(operation, Gate):
            return operation.name, [
                (np.round(p.matrix, 12).tolist(), p.qubits, p.controls) for p in operation.parts
            ]
        if isinstance(operation, Conditional):
            return formula(operation.condition), describe(operation.action)
        if isinstance(operation, Channel):
            return operation.name, np.round(operation.kraus, 12).tolist()
        return (
            operation.bits
            if isinstance(operation, Measure)
            else operation
            if isinstance(operation, Delay)
            else type(operation)
        )

    return circuit.width, [
        (describe(operation), qubits, line) for operation, qubits, line in circuit.instructions
    ]


def lowered(source):
    circuit = read(source)
    qubits = tuple(range(circuit.width))
    return lower(circuit, find_boundary(circuit), qubits, qubits, Budget())
