"""The peers. Each prints its answer and its time, which leaves out imports: peers NAME FILE..."""

import json
import sys
import time
import timeit
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from noisyeq_cli.base.files import load
from noisyeq_cli.circuit.gates import LibraryGate
from noisyeq_cli.qasm.reader import read_circuit
from qasm_benchmarks.bench.contractors import on_our_network, on_plain_network
from qasm_benchmarks.bench.inputs import miter_of, steps_of
from qasm_benchmarks.bench.propagators import aer_matrix_products, noisyeq_propagation, pauli_prop
from qasm_benchmarks.bench.samplers import aer_trajectories, noisyeq_trajectories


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


def qcec(ideal_file: str, noisy_file: str, timeout: str) -> dict[str, Any]:
    """With its default checkers, reading included."""
    from mqt import core
    from mqt.qcec import verify

    started = time.perf_counter()
    circuits = [core.ir.QuantumComputation.from_qasm(file) for file in (ideal_file, noisy_file)]
    return _qcec_answer(verify(*circuits, timeout=float(timeout)), started)


def qcec_on_objects(file: str, timeout: str) -> dict[str, Any]:
    """Times QCEC on the two Qiskit circuits of a QPY file, their conversion included."""
    from mqt.qcec import verify

    verify(*_tiny_pair())
    circuits, started = _objects_in(file), time.perf_counter()
    return _qcec_answer(verify(*circuits, timeout=float(timeout)), started)


def noisyeq_on_objects(file: str) -> dict[str, Any]:
    """Times noisyeq on the two Qiskit circuits of a QPY file, their conversion included."""
    from noisyeq_cli.api import check

    check(*_tiny_pair())
    circuits, started = _objects_in(file), time.perf_counter()
    return {"verdict": check(*circuits, eps=0).verdict, "seconds": time.perf_counter() - started}


def _tiny_pair() -> Any:
    """Returns two circuits whose check makes a tool load the modules that it imports late."""
    from qiskit.circuit import Parameter, QuantumCircuit

    first, second, angle = QuantumCircuit(1), QuantumCircuit(1), Parameter("angle")
    first.rz(angle, 0)
    second.p(angle, 0)
    return first, second


def _objects_in(file: str) -> Any:
    from qiskit import qpy

    with open(file, "rb") as stream:
        return qpy.load(stream)


def _qcec_answer(results: Any, started: float) -> dict[str, Any]:
    answer = results.equivalence.name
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


def yaqs(ideal_file: str, noisy_file: str, eps: str, threshold: str) -> dict[str, Any]:
    """Times YAQS's equivalence checker, reading included. Its fidelity is the square root of ours."""
    from mqt.yaqs import EquivalenceChecker
    from qiskit import QuantumCircuit, qasm3

    started = time.perf_counter()
    checker = EquivalenceChecker(threshold=float(threshold), fidelity=(1 - float(eps)) ** 0.5)
    texts = (Path(file).read_text() for file in (ideal_file, noisy_file))
    circuits = (
        qasm3.loads(text) if "OPENQASM 3" in text else QuantumCircuit.from_qasm_str(text) for text in texts
    )
    is_equivalent = checker.check(*circuits)["equivalent"]
    return {
        "verdict": "equivalent" if is_equivalent else "not_equivalent",
        "seconds": time.perf_counter() - started,
    }


def quprs(ideal_file: str, noisy_file: str, backend: str) -> dict[str, Any]:
    """Times QuPRS's default method, path-sum reduction and then model counting, reading included."""
    from QuPRS import check_equivalence

    started = time.perf_counter()
    answer = check_equivalence(ideal_file, noisy_file, timeout=55, backend=backend).equivalent
    return {"verdict": answer.rstrip("*"), "seconds": time.perf_counter() - started}


def noisyeq(ideal_file: str, noisy_file: str, eps: str = "0.001") -> dict[str, Any]:
    """Times noisyeq as the other checkers are timed, reading included."""
    from noisyeq_cli.api import check

    started = time.perf_counter()
    return {
        "verdict": check(ideal_file, noisy_file, eps=float(eps)).verdict,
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
    probabilities = AerSimulator(method="density_matrix").run(noisy, shots=1).result().data()["probabilities"]
    seconds = time.perf_counter() - started
    return {
        "fidelity": np.sqrt(Statevector(ideal).probabilities() * probabilities).sum() ** 2,
        "seconds": seconds,
    }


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
    from noisyeq_cli.checking.run import open_context
    from noisyeq_cli.methods.sampling.sampler import Sampler, difference_circuit

    options = Options()
    with open_context(options) as context:
        budget, miter = context.budget, miter_of(ideal_file, noisy_file, context)
        started = time.perf_counter()
        Sampler(difference_circuit(miter, budget), 0, options.workers(), budget).run_until(1)
    return {"seconds": time.perf_counter() - started}


def as_an_object(file: str, noise: str) -> dict[str, Any]:
    """The whole call of `check` on a Qiskit circuit, and on its file: the fastest of three each."""
    from qiskit import qasm2

    from noisyeq_cli import check

    circuit = qasm2.load(file)
    of_object, of_file = (
        min(timeit.repeat(partial(check, each, noise=noise), number=1, repeat=3)) for each in (circuit, file)
    )
    return {"seconds": of_object, "of_file": of_file}


if __name__ == "__main__":
    every = (
        qiskit,
        on_plain_network,
        on_our_network,
        qcec,
        qcec_on_objects,
        noisyeq_on_objects,
        yaqs,
        quprs,
        noisyeq,
        aer,
        aer_distribution,
        probe,
        as_an_object,
        pauli_prop,
        noisyeq_propagation,
        aer_matrix_products,
        noisyeq_trajectories,
        aer_trajectories,
    )
    peers: dict[str, Any] = {each.__name__: each for each in every}
    try:
        print(json.dumps(peers[sys.argv[1]](*sys.argv[2:])))
    except ImportError as error:
        print(json.dumps({"import_error": str(error)}))
