"""Dynamic circuits that tket has resynthesised, and branches in which Qiskit has routed."""

import itertools
import random
from types import SimpleNamespace

import pytest
from pytket import Circuit, OpType, passes
from qiskit import QuantumCircuit, transpile
from qiskit.transpiler import CouplingMap

from noisyeq_cli import check
from noisyeq_cli.lowering.process import Process
from noisyeq_cli.methods.comparers.purifications import PurificationMatching
from tests.methods.test_programs import found_alone, holds, noiseless_case
from tests.oracle import qasm

pytestmark = pytest.mark.slow


def feed_forward(rng, width, rounds, gates, at_once=1, resets=True):
    circuit = Circuit(width, rounds * at_once)
    for first_bit in range(0, rounds * at_once + 1, at_once):
        for _ in range(gates):
            a, b = rng.sample(range(width), 2)
            name = rng.choice(["H", "S", "T", "Rz", "CX", "CX", "CX"])
            getattr(circuit, name)(*{"CX": (a, b), "Rz": (rng.random(), a)}.get(name, (a,)))
        qubits = rng.sample(range(width), at_once + 1)
        for bit, qubit in zip(range(first_bit, circuit.n_bits), qubits[1:], strict=False):
            circuit.Measure(qubit, bit)
            getattr(circuit, rng.choice("XYZ"))(qubits[0], condition_bits=[bit], condition_value=1)
            if resets:
                circuit.Reset(qubit)
    return circuit


def greedy(circuit, squash=False):
    compiled = circuit.copy()
    passes.GreedyPauliSimp(seed=1).apply(compiled)
    compiled.replace_implicit_wire_swaps()
    passes.AutoRebase({OpType.CX, OpType.H, OpType.Rx, OpType.Rz}).apply(compiled)
    if squash:
        passes.AutoSquash({OpType.Rx, OpType.Rz}).apply(compiled)
    return compiled


@pytest.mark.parametrize(
    ("rounds", "at_once", "resets", "squash"),
    [(3, 1, True, False), (3, 1, False, False), (2, 5, True, False), (4, 2, True, True)],
)
def test_greedy_pauli_simplification_is_proven(rounds, at_once, resets, squash):
    circuit = feed_forward(random.Random(rounds), 16, rounds, 60, at_once, resets)
    result = check(circuit, greedy(circuit, squash), eps=1e-9)
    assert (result.verdict, result.lower_from) == ("equivalent", "Pauli rotations")


def test_resets_in_another_order_are_paired_by_the_clifford_gates():
    rng, circuits = random.Random(0), []
    before, after = (feed_forward(rng, 14, 0, 90) for _ in range(2))
    circuits.append(before.copy().Reset(0).Reset(1).Reset(2))
    circuits.append(before.copy().SWAP(0, 5).SWAP(2, 3).Reset(3).Reset(1).Reset(5).SWAP(0, 5).SWAP(2, 3))
    for circuit in circuits:
        circuit.append(after)
    assert check(greedy(circuits[0]), circuits[1], eps=1e-9).verdict == "equivalent"


def forwards(problem):
    miter = problem.miter.mapped(Process.flattened)
    if miter.is_unitary:
        return []
    comparer = PurificationMatching(miter, problem.context)
    comparer._attempts = comparer._after_resynthesis()
    return [comparer]


def test_cancelling_from_the_start_holds_the_true_value(request):
    proven = 0
    for seed in range(request.config.getoption("cases") // 2):
        case = noiseless_case(seed)
        for interval in found_alone(case, forwards):
            assert holds(interval, case.fidelity()), seed
            proven += interval.lower > 0.99
    assert proven >= 5


@pytest.mark.parametrize(
    ("body", "is_same"),
    [
        ("c = measure q[0]; h q[0]; if (c) x q[1]; reset q[0];", True),
        ("t q[0]; c = measure q[0]; if (c) { s q[1]; x q[1]; s q[1]; } reset q[0];", True),
        ("c = measure q[0]; h q[0]; cx q[0], q[1]; reset q[0];", False),
        ("c = measure q[0]; if (!c) x q[1]; reset q[0];", False),
        ("c = measure q[0]; if (c) y q[1]; reset q[0];", False),
        ("x q[0]; c = measure q[0]; if (!c) x q[1]; reset q[0];", False),
        ("rx(0.3) q[0]; c = measure q[0]; if (c) x q[1]; reset q[0];", False),
        ("c = measure q[0]; if (c) x q[1]; reset q[0]; x q[0];", False),
    ],
)
def test_only_what_leaves_the_outputs_alone_is_forgiven(body, is_same):
    files = [qasm(f"bit c; {each}", 2) for each in ("c = measure q[0]; if (c) x q[1]; reset q[0];", body)]
    case = SimpleNamespace(files=lambda: files, options=dict)
    (interval,) = found_alone(case, forwards)
    assert check(*files).fidelity < 0.99 or is_same
    assert interval.lower == pytest.approx(float(is_same))


@pytest.mark.parametrize("seed", range(4))
def test_a_branch_that_permutes_qubits_is_matched_after_routing(seed):
    rng, circuit = random.Random(seed), QuantumCircuit(16, 1)
    for qubit in range(16):
        circuit.ry(rng.random(), qubit)
        circuit.cx(qubit, (qubit + 1) % 16)
    circuit.measure(0, 0)
    qubits, length = rng.sample(range(1, 16), 12), 2 + seed % 2
    with circuit.if_test((0, 1)):
        for first in range(0, 12, length):
            for pair in itertools.pairwise(qubits[first : first + length]):
                circuit.swap(*pair)
        for _ in range(seed):
            circuit.crx(rng.random(), *rng.sample(qubits, 2))
    circuit.rx(0.5, range(16))
    gates = ["cz", "rz", "sx", "if_else"]
    routed = transpile(
        circuit, None, gates, CouplingMap.from_line(16), optimization_level=1, seed_transpiler=seed
    )
    assert check(circuit, routed, eps=1e-9).verdict == "equivalent"
