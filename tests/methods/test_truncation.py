"""Each method on matrix products alone, with bonds that truncate heavily, and then on wide circuits."""

import math
import random

import numpy as np
import pytest
from qiskit import QuantumCircuit, transpile
from qiskit.quantum_info import Statevector
from qiskit.transpiler import CouplingMap

from noisyeq_cli import check
from noisyeq_cli.lowering.process import Process
from noisyeq_cli.methods.bounds.heaviest_term import HeaviestTerm
from noisyeq_cli.methods.bounds.method import Variant
from noisyeq_cli.methods.comparers import comparison
from noisyeq_cli.methods.truncation.overlaps import truncated_comparison
from noisyeq_cli.mps import refinement, strengths
from noisyeq_cli.solver.interval import UNIT
from qasm_benchmarks.approximations import approximate_qft, chain, trotter
from tests.methods.test_programs import found_alone, holds, known_case, noiseless_case
from tests.oracle import gate, random_gate, random_noise, routed, spec
from tests.programs import ProgramCase
from tests.resynthesis import file_of

pytestmark = pytest.mark.slow

QUESTIONS = ("operators", "states", "outputs", "purifications", "heaviest term")


def approximate_case(seed, question):
    """Returns a routed circuit with slightly wrong gates all over."""
    rng = random.Random(f"{question} {seed}")
    width = rng.randint(3, 4 if question in ("operators", "purifications", "heaviest term") else 5)
    wires, qubits = width + (rng.random() < 0.3), list(range(width))
    ideal = [gate("ry", [qubit], rng.uniform(0, 3)) for qubit in qubits]
    ideal += [random_gate(rng, width) for _ in range(rng.randint(4, 14))]
    start = rng.sample(range(wires), width)
    noisy, end = routed(rng, ideal, start, wires)
    for _ in range(rng.randint(1, 5)):
        slight = gate(rng.choice(["rzz", "crx"]), rng.sample(range(wires), 2), 10 ** rng.uniform(-2, 0))
        noisy.insert(rng.randint(0, len(noisy)), slight)
    case = ProgramCase(width, wires, ideal, noisy, start, end)
    if question == "heaviest term":
        for _ in range(rng.randint(1, 4)):
            noisy.insert(
                rng.randint(0, len(noisy)), random_noise(rng, range(wires), 10 ** rng.uniform(-4, -1))
            )
        case.zero = rng.choice([[], [], qubits[:2], qubits])
    elif question == "states":
        case.zero = rng.choice([qubits, qubits, qubits[1:], qubits[:1]])
    elif question == "outputs":
        case.zero, case.outcomes = qubits, seed % 3 > 0
        case.measured = rng.choice([qubits, qubits, qubits[1:]]) if case.outcomes else []
        case.discard = [] if case.outcomes else qubits[:1]
    elif question == "purifications":
        case.zero, case.discard = rng.choice([[], [], qubits[-2:]]), qubits[:1]
    return case


def comparer(problem):
    return [truncated_comparison(problem.miter.mapped(Process.flattened), problem.context)]


def heaviest_term(problem):
    method = HeaviestTerm(Variant(problem.miter), UNIT, problem.context)
    return [method] if problem.miter.ideal.has_pure_output else []


def found(case, question):
    return found_alone(case, heaviest_term if question == "heaviest term" else comparer, [3.2])


def truncate(monkeypatch, tolerance, max_bond):
    """Lets each refinement try its shapes with this truncation, and no other."""
    monkeypatch.setattr(refinement, "FIRST_TRUNCATION", refinement.Truncation(tolerance, max_bond))
    monkeypatch.setattr(refinement.Refinement, "_is_final", lambda _: True)


@pytest.mark.parametrize("question", QUESTIONS)
def test_each_method_holds_the_true_value_however_it_truncates(question, request, monkeypatch):
    rough, fine = [], []
    for seed in range(request.config.getoption("cases") // 10):
        case = approximate_case(seed, question)
        truth = case.fidelity()
        for widths, truncations in ((rough, [(0, 1), (0, 2), (0.03, 4), (0.2, 9)]), (fine, [(1e-12, 256)])):
            for truncation in truncations:
                truncate(monkeypatch, *truncation)
                for interval in found(case, question):
                    assert holds(interval, truth), (seed, truncation)
                    widths.append(interval.width)
    assert np.mean([0.02 < width < 0.98 for width in rough]) > 0.2
    assert np.median(fine) < {"outputs": 1e-3, "purifications": 0.1, "heaviest term": 0.05}.get(
        question, 1e-6
    )


def misses(question, seeds=range(40)):
    def is_missed(case):
        try:
            return not all(holds(interval, case.fidelity()) for interval in found(case, question))
        except ArithmeticError:
            return True

    return sum(is_missed(approximate_case(seed, question)) for seed in seeds)


@pytest.mark.parametrize("question", QUESTIONS)
def test_a_copy_that_forgets_the_discarded_angle_is_caught(question, monkeypatch):
    truncate(monkeypatch, 0, 2 if question in ("states", "outputs") else 1)
    monkeypatch.setattr(refinement.Run, "angle", property(lambda run: run.simplified_angle))
    assert misses(question) >= 3


def test_a_copy_that_forgets_the_angle_of_weak_gates_is_caught(monkeypatch):
    replaced = strengths.WeakGates.replaced
    truncate(monkeypatch, 0, 256)
    monkeypatch.setattr(
        strengths.WeakGates, "count_within", lambda weak, _: int(np.sum(weak._totals < 0.3)) - 1
    )
    assert not misses("operators")
    monkeypatch.setattr(strengths.WeakGates, "replaced", lambda *args: (replaced(*args)[0], 0.0))
    assert misses("operators") >= 3


@pytest.mark.parametrize("truncation", [(0.05, 2), (1e-12, 64)])
def test_dynamic_circuits_with_any_inputs_and_outputs(truncation, request, monkeypatch):
    truncate(monkeypatch, *truncation)
    useful = 0
    for seed in range(request.config.getoption("cases") // 3):
        case, (noisy_case, truth) = noiseless_case(seed), known_case(seed)
        for interval in found_alone(case, lambda problem: comparer(problem) if problem.miter.end else []):
            assert holds(interval, case.fidelity()), seed
            useful += interval.lower > 0.9
        assert all(holds(interval, truth) for interval in found(noisy_case, "heaviest term")), seed
    assert useful >= 10


def majorana_rotation(circuit):
    """Returns what a chain of rx and rzz gates does to the 2n Majorana operators of Jordan and Wigner."""
    rotation = np.eye(2 * circuit.num_qubits)
    for each in circuit.data:
        first = 2 * circuit.find_bit(each.qubits[0]).index + (each.name == "rzz")
        cos, sin = math.cos(each.params[0]), math.sin(each.params[0])
        rotation[first : first + 2] = [[cos, -sin], [sin, cos]] @ rotation[first : first + 2]
    return rotation


def assert_settled(files, truth, **options):
    for factor, verdict in ((1.3, "equivalent"), (0.7, "not_equivalent")):
        result = check(*files, eps=factor * (1 - truth), jobs=1, **options)
        assert (result.verdict, result.lower_from) == (verdict, "matrix products")
        assert result.fidelity_lower <= truth <= result.fidelity_upper


@pytest.mark.parametrize("is_routed", [False, True])
def test_fewer_trotter_steps_on_a_wide_chain_match_free_fermions(is_routed):
    ideal, coarse = (trotter(chain(40), 1.5, steps) for steps in (24, 10))
    truth = np.linalg.det((majorana_rotation(ideal) + majorana_rotation(coarse)) / 2)
    layouts = {}
    if is_routed:
        start = [k ^ (k % 8 < 2) for k in range(40)]
        grid = CouplingMap.from_grid(6, 7)
        coarse = transpile(
            coarse,
            None,
            ["cz", "rz", "sx"],
            grid,
            initial_layout=start,
            optimization_level=1,
            seed_transpiler=1,
        )
        layouts = {"layout": start, "output_layout": coarse.layout.final_index_layout()}
    assert_settled([file_of(ideal), file_of(coarse)], truth, **layouts)


def test_states_beyond_a_state_vector_match_free_fermions():
    circuits, plus = [trotter(chain(40), 1.0, steps) for steps in (16, 5)], QuantumCircuit(40)
    plus.h(plus.qubits)
    covariances = [
        each @ np.kron(np.eye(40), [[0, 1], [-1, 0]]) @ each.T for each in map(majorana_rotation, circuits)
    ]
    truth = math.sqrt(np.linalg.det(sum(covariances) / 2))
    assert_settled([file_of(plus.compose(each)) for each in circuits], truth, zero="all")


def test_distributions_beyond_a_state_vector(monkeypatch):
    """Three chains of 12 qubits have the cube of one chain's fidelity."""
    monkeypatch.setattr(comparison, "COMPARERS", [comparison.MatrixProducts])
    edges = [(a + offset, b + offset) for offset in (0, 12, 24) for a, b in chain(12)]
    p, q = (Statevector(trotter(chain(12), 1.0, steps)).probabilities() for steps in (12, 3))
    files = [file_of(trotter(edges, 1.0, steps).measure_all(inplace=False)) for steps in (12, 3)]
    assert_settled(files, np.sqrt(p * q).sum() ** 6, as_run=True)


def test_an_approximate_qft_matches_its_sum_over_paths(monkeypatch):
    """tr(U†·V)/d is the mean of exp(iδ) over all inputs x and outputs y, where δ sums the dropped phases."""
    monkeypatch.setattr(comparison, "COMPARERS", [comparison.MatrixProducts])
    width, reach = 22, 6
    bits = np.arange(2 ** (width - reach - 1))[:, None] >> np.arange(width - reach - 1) & 1
    offsets = np.subtract.outer(*[np.arange(bits.shape[1])] * 2)
    phases = bits @ np.where(offsets >= 0, math.pi / 2.0 ** (reach + 1 + offsets), 0)
    truth = abs(np.prod((1 + np.exp(1j * phases)) / 2, axis=1).mean()) ** 2
    assert_settled([file_of(approximate_qft(width, each)) for each in (width, reach)], truth)


def test_coherent_noise_on_top_of_damping_is_bounded_by_its_heaviest_term():
    circuit = file_of(trotter(chain(5), 1.2, 6))
    damping = np.array([[[1, 0], [0, math.sqrt(1 - 1e-4)]], [[0, 1e-2], [0, 0]]])
    turn = [[math.cos(0.02), -math.sin(0.02)], [math.sin(0.02), math.cos(0.02)]]
    noise = spec(f"{{channel: kraus, operators: {(damping @ turn).tolist()}}}")
    truth = check(circuit, noise=noise, exact=True).fidelity
    result = check(circuit, noise=noise, eps=1.1 * (1 - truth), algorithm="bounds")
    assert (result.verdict, result.lower_from) == ("equivalent", "heaviest Kraus term")
    assert result.fidelity_lower <= truth <= result.fidelity_upper
