"""Circuits that differ only by small rotations get an interval, however wide and deep they are."""

import math
import random

import pytest
from qiskit import QuantumCircuit, transpile

from noisyeq_cli import check
from noisyeq_cli.base.budget import Budget
from noisyeq_cli.base.options import Options
from noisyeq_cli.checking.run import open_context
from noisyeq_cli.methods.comparers import comparison, gate_matching, leftovers, rotations, small_angles
from noisyeq_cli.miter.miter import Miter
from noisyeq_cli.miter.small_gates import without_small_gates
from qasm_benchmarks.approximations import heavy_hexagon, trotter
from tests.methods.test_programs import found_alone, holds
from tests.methods.test_truncation import QUESTIONS, approximate_case
from tests.oracle import qasm
from tests.reading import lowered
from tests.resynthesis import file_of, random_circuit, resynthesised

pytestmark = pytest.mark.slow


def scrambler(rng, width=30, depth=20):
    circuit = QuantumCircuit(width)
    for _ in range(depth):
        for qubit in range(width):
            circuit.u(*(rng.uniform(0, 3) for _ in range(3)), qubit)
        order = rng.sample(range(width), width)
        circuit.cx(order[::2], order[1::2])
    return circuit


def with_small_rotations(rng, circuit, count, angle):
    changed, places = circuit.copy_empty_like(), rng.sample(range(len(circuit.data)), count)
    for place, each in enumerate(circuit.data):
        changed.append(each)
        if place in places:
            name, width = rng.choice([("ry", 1), ("rzz", 2), ("cp", 2)])
            getattr(changed, name)(angle * rng.uniform(0.5, 1), *rng.sample(range(circuit.num_qubits), width))
    return changed


@pytest.mark.parametrize("options", [{}, {"zero": "all"}], ids=["any input", "zero"])
@pytest.mark.parametrize("compiler", ["none", "qiskit", "resynthesis"])
def test_twenty_small_rotations_in_a_deep_circuit(compiler, options):
    rng = random.Random(compiler)
    ideal = random_circuit(rng, 30, 900) if compiler == "resynthesis" else scrambler(rng)
    other = with_small_rotations(rng, ideal, 20, 0.02)
    if compiler == "qiskit":
        other = transpile(other, basis_gates=["cz", "rz", "sx"], optimization_level=1)
    elif compiler == "resynthesis":
        other = resynthesised(
            rng, transpile(other, basis_gates=["cx", "h", "s", "x", "rx", "ry", "rz"], optimization_level=0)
        )
    result = check(file_of(ideal), file_of(other), eps=0.5, algorithm="bounds", timeout=60, **options)
    assert result.verdict == "equivalent"
    assert result.fidelity_lower < 1 - 1e-5


def test_only_gates_without_a_partner_are_taken_out():
    ideal = lowered(qasm("rz(0.01) q[0]; cp(0.04) q[0], q[1]; rx(0.5) q[1];", 3))
    noisy = lowered(qasm("rx(0.01) q[1]; ctrl(2) @ p(0.3) q[0], q[1], q[2]; rx(0.7) q[1];", 3))
    found = without_small_gates(Miter(ideal, noisy), [0.01, 0.03, 0.1, 0.2], Budget())
    sizes, angles = zip(*((miter.size, angle) for miter, angle in found), strict=True)
    assert sizes == (5, 4)
    assert angles == pytest.approx((0.02, 0.17))


def alone(problem):
    return [comparison.SmallAngles(problem.miter, problem.context)]


def misses_and_uses(seeds):
    cases = [approximate_case(seed, question) for seed in seeds for question in QUESTIONS[:4]]
    found = [(found_alone(case, alone, [0.8])[0], case.fidelity()) for case in cases]
    return sum(not holds(*each) for each in found), sum(interval.lower > 0.5 for interval, _ in found)


def test_taking_out_small_gates_holds_the_true_value(request):
    misses, uses = misses_and_uses(range(request.config.getoption("cases") // 20))
    assert misses == 0
    assert uses >= 20


def test_a_copy_that_forgets_their_angles_is_caught(monkeypatch):
    def forgetting(*args):
        return ((miter, 0.0) for miter, _ in without_small_gates(*args))

    monkeypatch.setattr(small_angles, "without_small_gates", forgetting)
    assert misses_and_uses(range(5))[0] >= 3


@pytest.mark.parametrize("kind", [gate_matching.GateMatching, rotations.Rotations])
def test_rough_tolerances_hold_the_true_value_and_leave_room_for_other_comparers(kind, monkeypatch):
    monkeypatch.setattr(gate_matching, "TOLERANCES", ())
    monkeypatch.setattr(rotations, "TOLERANCES", ())
    findings = []

    def roughly(problem):
        findings.append(kind(problem.miter, problem.context).step(4 * leftovers.FIRST_ALLOWANCE))
        return []

    for case in (approximate_case(seed, "operators") for seed in range(30)):
        found_alone(case, roughly)
        assert holds(findings[-1].interval, case.fidelity())
    assert not any(finding.has_converged for finding in findings)
    assert sum(1e-4 < finding.interval.width < math.inf for finding in findings) >= 5


def test_many_tiny_angles_that_add_up_to_a_large_one_do_not_count_as_knowing_g(monkeypatch):
    """If they did, the matrix products would have to wait for the contractions."""
    monkeypatch.setattr(rotations, "TOLERANCES", (3e-3,))
    fine, coarse = (lowered(file_of(trotter(heavy_hexagon(3), 0.6, steps))) for steps in (20, 8))
    with open_context(Options(jobs=1)) as context:
        finding = rotations.Rotations(Miter(fine, coarse), context).step(0.8)
    assert 0 < finding.interval.lower < 0.5
    assert not finding.has_converged
