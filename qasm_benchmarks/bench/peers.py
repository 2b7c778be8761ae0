"""The peers. Each prints its answer and its time, which leaves out imports: peers NAME FILE..."""

import json
import sys
import time
from typing import Any

import numpy as np

from noisyeq_cli.base.files import load
from noisyeq_cli.circuit.channel import Channel
from noisyeq_cli.circuit.gates import Gate, LibraryGate
from noisyeq_cli.circuit.matrices import Array
from noisyeq_cli.qasm.reader import read_circuit

Step = tuple[Array, tuple[int, ...]]  # Kraus operators, with the first qubit most significant


def steps_of(file: str) -> tuple[int, list[Step]]:
    """No peer reads noise pragmas, so all take their operators from noisyeq's reader."""
    circuit = read_circuit(load(file))
    return circuit.width, [
        (operation.matrix()[None] if isinstance(operation, Gate) else operation.kraus, qubits)
        for operation, qubits, _ in circuit.instructions
        if isinstance(operation, Gate | Channel)
    ]


def qiskit(ideal_file: str, noisy_file: str) -> dict[str, Any]:
    """As in the paper: an Operator, a SuperOp, and `process_fidelity`."""
    from qiskit.quantum_info import Kraus, Operator, SuperOp, process_fidelity

    (width, ideal), (_, noisy) = steps_of(ideal_file), steps_of(noisy_file)
    started = time.perf_counter()
    target, channel = Operator(np.eye(2**width)), SuperOp(np.eye(4**width))
    for (unitary,), qubits in ideal:
        target = target.compose(unitary, qubits[::-1])
    for operators, qubits in noisy:
        channel = channel.compose(Kraus(list(operators)), qubits[::-1])
    return {"fidelity": process_fidelity(channel, target), "seconds": time.perf_counter() - started}


def cotengra(ideal_file: str, noisy_file: str) -> dict[str, Any]:
    """Algorithm II in the Pauli-transfer basis, with runs of gates fused, contracted by cotengra."""
    import cotengra as ctg

    (width, ideal), (_, noisy) = steps_of(ideal_file), steps_of(noisy_file)
    started = time.perf_counter()
    inverse = [(operators.conj().transpose(0, 2, 1), qubits) for operators, qubits in reversed(ideal)]
    blocks = _fused([(Channel(operators).transfer_matrix, qubits) for operators, qubits in noisy + inverse])

    last = {qubit: number for number, (_, qubits) in enumerate(blocks) for qubit in qubits}
    current, inputs = {qubit: f"start{qubit}" for qubit in range(width)}, []
    for number, (_, qubits) in enumerate(blocks):
        outputs = {q: f"start{q}" if last[q] == number else f"{number}.{q}" for q in qubits}
        inputs.append([*outputs.values(), *(current[q] for q in qubits)])
        current |= outputs
    arrays = [tensor for tensor, _ in blocks]
    optimizer = ctg.RandomGreedyOptimizer(max_repeats=32, seed=0, parallel=False)
    tree = ctg.array_contract_tree(inputs, (), shapes=[array.shape for array in arrays], optimize=optimizer)
    tree.subtree_reconfigure_()
    if tree.max_size() > 2**29:
        raise SystemExit("the plan needs a tensor of more than 4 GB")
    return {
        "fidelity": float(tree.contract(arrays)) / 4.0 ** len(last),
        "seconds": time.perf_counter() - started,
    }


def _fused(transfers: list[Step]) -> list[Step]:
    """Multiplies each matrix into the last block on its qubits, where one block covers them all."""
    blocks: list[Step] = []
    last: dict[int, int] = {}
    for matrix, qubits in transfers:
        tensor, rank = matrix.reshape((4,) * 2 * len(qubits)), len(qubits)
        owners = {last.get(qubit, -1) for qubit in qubits}
        if len(owners) == 1 and (owner := owners.pop()) >= 0:
            block, own = blocks[owner]
            axes = [own.index(qubit) for qubit in qubits]
            blocks[owner] = (
                np.moveaxis(
                    np.tensordot(tensor, block, (list(range(rank, 2 * rank)), axes)), range(rank), axes
                ),
                own,
            )
        else:
            last |= dict.fromkeys(qubits, len(blocks))
            blocks.append((tensor, qubits))
    return blocks


def qcec(ideal_file: str, noisy_file: str, timeout: str) -> dict[str, Any]:
    """With its default checkers, reading included."""
    from mqt import core
    from mqt.qcec import verify

    started = time.perf_counter()
    circuits = [core.ir.QuantumComputation.from_qasm(file) for file in (ideal_file, noisy_file)]
    answer = verify(*circuits, timeout=float(timeout)).equivalence.name
    verdicts = {
        "equivalent": "equivalent",
        "equivalent_up_to_global_phase": "equivalent",
        "not_equivalent": "not_equivalent",
    }
    return {
        "verdict": verdicts.get(answer, "undecided"),
        "answer": answer,
        "seconds": time.perf_counter() - started,
    }


def noisyeq(ideal_file: str, noisy_file: str) -> dict[str, Any]:
    """On the same clock as QCEC: reading included."""
    from noisyeq_cli.api import check

    started = time.perf_counter()
    return {
        "verdict": check(ideal_file, noisy_file, eps=0.001).verdict,
        "seconds": time.perf_counter() - started,
    }


def aer(ideal_file: str, noisy_file: str) -> dict[str, Any]:
    """One circuit and then the inverse of the other, with its default fusion and every core."""
    from qiskit import QuantumCircuit
    from qiskit_aer import AerSimulator

    (width, ideal), (_, noisy) = (_calls_of(file) for file in (ideal_file, noisy_file))
    circuit = QuantumCircuit(width)
    for calls, is_inverse in ((noisy, False), (ideal, True)):
        part = QuantumCircuit(width)
        for name, angles, qubits in calls:
            getattr(part, "u" if name == "u3" else name)(*angles, *qubits)
        circuit.compose(part.inverse() if is_inverse else part, inplace=True)
    circuit.save_amplitudes([0])
    started = time.perf_counter()
    if not AerSimulator(method="statevector").run(circuit, shots=1).result().success:
        raise SystemExit("Aer gave no result")
    return {"seconds": time.perf_counter() - started}


def aer_distribution(file: str) -> dict[str, Any]:
    """Its density-matrix simulator, with its default fusion and every core. Only the noisy run is timed."""
    from qiskit import QuantumCircuit
    from qiskit.quantum_info import Kraus, Statevector
    from qiskit_aer import AerSimulator

    width, steps = steps_of(file)
    ideal, noisy = QuantumCircuit(width), QuantumCircuit(width)
    for operators, qubits in steps:
        if len(operators) == 1:
            ideal.unitary(operators[0], qubits[::-1])
            noisy.unitary(operators[0], qubits[::-1])
        else:
            noisy.append(Kraus(list(operators)), qubits[::-1])
    noisy.save_probabilities()
    started = time.perf_counter()
    chances = AerSimulator(method="density_matrix").run(noisy, shots=1).result().data()["probabilities"]
    seconds = time.perf_counter() - started
    return {"fidelity": np.sqrt(Statevector(ideal).probabilities() * chances).sum() ** 2, "seconds": seconds}


def _calls_of(file: str) -> tuple[int, list[tuple[str, tuple[float, ...], tuple[int, ...]]]]:
    circuit = read_circuit(load(file))
    calls = [
        (gate.name, gate.angles, qubits)
        for gate, qubits, _ in circuit.instructions
        if isinstance(gate, LibraryGate)
    ]
    return circuit.width, calls


def probe(ideal_file: str, noisy_file: str) -> dict[str, Any]:
    """One run, with its fusion, its random numbers and its overlap."""
    from noisyeq_cli.base.options import Options
    from noisyeq_cli.checking.inputs import Inputs
    from noisyeq_cli.checking.run import open_context
    from noisyeq_cli.checking.setup import set_up
    from noisyeq_cli.fidelity.probe.circuit import ring_circuit
    from noisyeq_cli.fidelity.probe.sampling import Sampler

    options = Options()
    with open_context(options) as context:
        budget = context.budget
        miter = set_up(
            Inputs.load(ideal_file, noisy_file, None, options).read(options, budget), context
        ).miter
        started = time.perf_counter()
        Sampler(ring_circuit(miter, budget), 0, options.workers(), budget).run_until(1)
    return {"seconds": time.perf_counter() - started}


if __name__ == "__main__":
    peers: dict[str, Any] = {
        each.__name__: each for each in (qiskit, cotengra, qcec, noisyeq, aer, aer_distribution, probe)
    }
    print(json.dumps(peers[sys.argv[1]](*sys.argv[2:])))
