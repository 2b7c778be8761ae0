"""The worst input's fidelity and the diamond distance, against eigenvalues and SciPy's optimisers."""

import json
import math
import random

import numpy as np
import pytest
from qiskit import QuantumCircuit
from qiskit.quantum_info import (
    Choi,
    Kraus,
    Operator,
    diamond_norm,
    random_clifford,
    random_quantum_channel,
    random_unitary,
)
from scipy.optimize import minimize

from noisyeq_cli import InputError, assert_equivalent, batch, check, sweep
from tests import oracle
from tests.circuits import brickwork
from tests.oracle import Case, gate, qasm, random_gate
from tests.resynthesis import file_of, random_circuit, resynthesised

ROUNDING = 1e-9


def unitary_of(steps, width):
    total = Operator(np.eye(2**width))
    for step in steps:
        total = total.compose(step.action, qargs=step.qubits)
    return total.data


def by_eigenvalues(ideal, noisy):
    """Returns the worst fidelity of two unitaries, from the arc that the eigenvalues of U†·V span."""
    phases = np.sort(np.angle(np.linalg.eigvals(ideal.conj().T @ noisy)))
    arc = 2 * np.pi - np.diff([*phases, phases[0] + 2 * np.pi]).max()
    return math.cos(min(arc, math.pi) / 2) ** 2


def by_optimisation(case, zero=()):
    """Returns the least fidelity and the largest trace distance that BFGS finds. Both problems are convex in
    the input's reduced state, so it has no other optimum to end in.
    """
    size, layout = 2**case.width, list(range(case.width))
    choi = oracle.choi_state(case.noisy, case.wires or case.width, case.start or layout, case.end or layout)
    wanted = unitary_of(case.ideal, case.width).T.ravel() / math.sqrt(size)
    allowed = [k for k in range(size) if not any(k >> qubit & 1 for qubit in zero)]

    def outputs(numbers):
        root = np.zeros((size, size), dtype=complex)
        root[np.ix_(allowed, allowed)] = numbers.view(complex).reshape(len(allowed), -1)
        on_reference = np.kron(root / np.linalg.norm(root) * math.sqrt(size), np.eye(size))
        return on_reference @ wanted, on_reference @ choi @ on_reference.conj().T

    def fidelity(numbers):
        pure, mixed = outputs(numbers)
        return np.vdot(pure, mixed @ pure).real

    def distance(numbers):
        pure, mixed = outputs(numbers)
        return -np.linalg.eigvalsh(np.outer(pure, pure.conj()) - mixed)[-1]

    start = np.eye(len(allowed), dtype=complex).view(float).ravel()
    start = start + 0.1 * np.random.default_rng(0).normal(size=len(start))
    least, most = (
        minimize(each, start, method="BFGS", options={"gtol": 1e-8}).fun for each in (fidelity, distance)
    )
    return least, -most


def assert_holds(result, value, slack=ROUNDING):
    assert result.fidelity_lower - slack <= value <= result.fidelity_upper + slack


@pytest.mark.slow
def test_few_qubits_are_exact_under_any_noise(pytestconfig):
    for seed in range(pytestconfig.getoption("cases") // 4):
        case = (oracle.compiled_case if seed % 2 else oracle.plain_case)(seed)
        if case.width > 2 or any(step.text == "reset" for step in case.noisy):
            continue
        zero = [0] * (seed % 5 == 0)
        result = check(*case.files(), **case.layouts(), zero=zero or None, worst_case=True, exact=True)
        least, most = by_optimisation(case, zero)
        assert result.fidelity_lower - ROUNDING <= least <= result.fidelity_upper + 1e-5, seed
        assert result.diamond_lower - 1e-5 <= most <= result.diamond_upper + ROUNDING, seed
        assert result.fidelity_upper - result.fidelity_lower < 1e-8, seed
        assert result.diamond_upper - result.diamond_lower < 1e-6, seed


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:Solution may be inaccurate")
@pytest.mark.parametrize("seed", range(3))
def test_a_convex_solver_finds_the_same_numbers(seed):
    import cvxpy

    width = 1 + seed % 2
    ideal = QuantumCircuit(width)
    ideal.unitary(unitary := random_unitary(2**width, seed), range(width))
    other = Kraus(random_quantum_channel(2**width, rank=2, seed=seed))
    kraus = [math.sqrt(0.8) * unitary.data, *(math.sqrt(0.2) * each for each in other.data)]
    noisy = QuantumCircuit(width)
    noisy.append(Kraus(kraus), range(width))
    state = cvxpy.Variable((2**width,) * 2, hermitian=True)
    overlaps = cvxpy.hstack([cvxpy.trace(unitary.data.conj().T @ each @ state) for each in kraus])
    program = cvxpy.Problem(cvxpy.Minimize(cvxpy.norm(overlaps)), [state >> 0, cvxpy.trace(state) == 1])
    result = check(ideal, noisy, worst_case=True, exact=True)
    assert result.fidelity == pytest.approx(program.solve(solver="CLARABEL") ** 2, abs=1e-6)
    distance = diamond_norm(Choi(Kraus(kraus)) - Choi(unitary), solver="CLARABEL") / 2
    assert (result.diamond_lower, result.diamond_upper) == pytest.approx((distance, distance), abs=1e-6)


@pytest.mark.slow
def test_the_bounds_hold_the_exact_value(pytestconfig, monkeypatch):
    for seed in range(pytestconfig.getoption("cases") // 2):
        case = (oracle.compiled_case if seed % 3 else oracle.plain_case)(seed)
        if case.width > 3:
            continue
        options = {**case.layouts(), "zero": [0] if seed % 4 == 0 else None, "worst_case": True}
        with monkeypatch.context() as patch:
            patch.setattr("noisyeq_cli.questions.worst_case.WorstCase.stages", only_the_convex_minimum)
            exact = check(*case.files(), **options, exact=True)
        with monkeypatch.context() as patch:
            patch.setattr("noisyeq_cli.methods.worst.few_qubits.FewQubits.applies", lambda _: False)
            bounds = check(*case.files(), **options, eps=random.Random(seed).choice([1e-6, 0.01, 0.3]))
        for name in ("fidelity", "diamond"):
            ends = [getattr(each, f"{name}_{end}") for each in (exact, bounds) for end in ("lower", "upper")]
            assert max(ends[::2]) <= min(ends[1::2]) + ROUNDING, (seed, name)


def only_the_convex_minimum(_, problem):
    from noisyeq_cli.methods.worst.few_qubits import FewQubits
    from noisyeq_cli.solver.solver import Stage

    return [Stage(lambda: [FewQubits(problem)], math.inf)]


@pytest.mark.slow
@pytest.mark.parametrize("alone", ["_match", "_cancel_rotations"])
def test_each_leftover_gives_the_eigenvalues(alone, pytestconfig, monkeypatch):
    other = {"_match": "_cancel_rotations", "_cancel_rotations": "_match"}[alone]
    monkeypatch.setattr(f"noisyeq_cli.methods.worst.gates.WorstGates.{other}", lambda *_: False)
    monkeypatch.setattr("noisyeq_cli.methods.worst.few_qubits.FewQubits.applies", lambda _: False)
    count, exact = pytestconfig.getoption("cases") // 3, 0
    for seed in range(count):
        rng = random.Random(seed)
        width = rng.randint(2, 7)
        ideal = [random_gate(rng, width) for _ in range(rng.randint(0, 30))]
        wrong = list(ideal)
        for _ in range(rng.randint(1, 3)):
            small = gate(
                rng.choice(["rzz", "crx", "cp"]), rng.sample(range(width), 2), 10 ** rng.uniform(-7, 0)
            )
            extra = rng.choice([small, small, gate("s", [0]), gate("ry", [1], 0.2), random_gate(rng, width)])
            wrong.insert(rng.randint(0, len(wrong)), extra)
        wires = width + rng.choice([0, 2])
        start = rng.sample(range(wires), width)
        noisy, end = oracle.routed(rng, wrong, start, wires)
        case = Case(width, ideal, noisy, wires, start, end)
        result = check(*case.files(), **case.layouts(), worst_case=True, eps=rng.choice([1e-9, 0.1]))
        value = by_eigenvalues(unitary_of(ideal, width), unitary_of(wrong, width))
        assert_holds(result, value)
        assert result.diamond_lower - 1e-7 <= math.sqrt(1 - value) <= result.diamond_upper + 1e-7
        exact += result.fidelity_upper - result.fidelity_lower < 1e-6
    assert exact > 0.9 * count


@pytest.mark.parametrize("seed", range(12))
def test_a_clifford_gate_is_written_as_rotations(seed):
    from noisyeq_cli.advice.fault import local_operator
    from noisyeq_cli.base.budget import Budget
    from tests.miter.test_rotations import pair_of
    from tests.reading import equal_up_to_phase

    circuit = random_clifford(3, seed=seed).to_circuit()
    ring = pair_of(qasm("", 3), file_of(circuit)).ring(1e-9, math.inf)
    found = local_operator(ring, Budget())
    assert equal_up_to_phase(found.matrix, Operator(circuit).reverse_qargs().data)


def with_line(source, position, line):
    lines = source.data.split("\n")
    return type(source)("noisy.qasm", "\n".join([*lines[:position], line, *lines[position:]]))


def wide_gate(name, width):
    return f"ctrl({width - 1}) @ {name} {', '.join(f'q[{k}]' for k in range(width))};"


@pytest.mark.parametrize(
    ("wrong", "value"),
    [
        (wide_gate("x", 40), 0),
        (wide_gate("p(0.5)", 12), math.cos(0.25) ** 2),
        (wide_gate("rz(0.5)", 30), math.cos(0.25) ** 2),
        ("rz(0.004) q;", math.cos(40 * 0.002) ** 2),
        ("rzz(0.1) q[0], q[1]; rzz(0.1) q[1], q[2]; rzz(0.1) q[0], q[2];", math.cos(0.1) ** 2),
    ],
    ids=["mcx", "mcphase", "mcrz", "errors that add up", "errors that cannot all add up"],
)
def test_a_small_leftover_is_exact_at_any_width(wrong, value):
    ideal = brickwork(40, 6)
    result = check(ideal, with_line(ideal, 150, wrong), worst_case=True, exact=True, eps=1e-3)
    assert result.fidelity == pytest.approx(value, abs=1e-9)
    assert result.diamond_lower == pytest.approx(math.sqrt(1 - value), abs=1e-8)
    assert result.diamond_upper == pytest.approx(math.sqrt(1 - value), abs=1e-8)
    assert result.counterexample["fidelity_upper"] < 1 - 1e-3


def test_wide_gates_that_both_circuits_have_cancel():
    rounds = f"h q; x q; {wide_gate('z', 24)} x q; h q; t q;\n"
    ideal, noisy = qasm(rounds * 4, 24), qasm((rounds * 4).replace("h q;", "u2(0, pi) q;"), 24)
    assert check(ideal, noisy, worst_case=True, eps=1e-9)
    wrong = check(
        ideal, qasm(rounds * 2 + rounds.replace(wide_gate("z", 24), "") + rounds, 24), worst_case=True
    )
    assert wrong.fidelity == pytest.approx(0, abs=1e-9)


def test_a_resynthesised_circuit_is_exact_from_its_rotations():
    rng = random.Random(1)
    circuit = random_circuit(rng, 20, 300)
    result = check(
        file_of(circuit),
        with_line(file_of(resynthesised(rng, circuit, 1)), 200, "cu1(0.3) q[3], q[9];"),
        worst_case=True,
    )
    assert result.fidelity == pytest.approx(math.cos(0.15) ** 2, abs=1e-9)


def test_under_pauli_noise_it_is_as_tight_as_the_average():
    ideal = brickwork(50, 8)
    average, worst = (
        check(ideal, noise="depolarizing:1e-4", worst_case=each, eps=0.5) for each in (False, True)
    )
    assert (worst.fidelity_lower, worst.fidelity_upper) == pytest.approx(
        (average.fidelity_lower, average.fidelity_upper)
    )
    assert (worst.diamond_lower, worst.diamond_upper) == pytest.approx(
        (1 - worst.fidelity_upper, 1 - worst.fidelity_lower)
    )
    assert (average.diamond_lower, average.diamond_upper, average.compared["worst_case"]) == (
        None,
        None,
        False,
    )


def test_pauli_noise_on_clifford_gates_is_worst_on_average():
    ghz = qasm("h q[0]; for int k in [1:7] { cx q[k - 1], q[k]; }", 8)
    average, worst = (
        check(ghz, noise="bit_flip:0.02", worst_case=each, exact=True) for each in (False, True)
    )
    assert worst.fidelity == pytest.approx(average.fidelity, abs=1e-10)
    assert worst.diamond_upper == pytest.approx(1 - average.fidelity, abs=1e-9)


@pytest.mark.parametrize(("noise", "value"), [("amplitude_damping:0.1", 0.9), ("phase_flip:0.2", 0.8)])
def test_closed_forms_on_one_qubit_of_many(noise, value):
    result = check(qasm("h q[17];", 30), noise=noise, worst_case=True, exact=True)
    assert (result.fidelity, result.diamond_lower, result.diamond_upper) == pytest.approx(
        (value, 1 - value, 1 - value), abs=1e-9
    )


def test_zero_leaves_out_the_inputs_that_fail():
    ideal, noisy = qasm("h q[1];", 3), qasm("cx q[0], q[2]; h q[1];", 3)
    verdicts = [check(ideal, noisy, worst_case=True, zero=zero).verdict for zero in ([0], [1], [2], "all")]
    assert verdicts == ["equivalent", "not_equivalent", "not_equivalent", "equivalent"]


@pytest.mark.parametrize("width", [12, 40, 70])
def test_a_plain_check_that_passes_says_that_some_input_fails(width):
    ideal, noisy = qasm(f"{wide_gate('x', width)} h q;", width), qasm("h q;", width)
    eps = 0.01 if width == 12 else 0
    with pytest.warns(UserWarning, match="fail on some input.*worst_case=True"):
        (warning,) = assert_equivalent(ideal, noisy, eps=eps, strict=True).warnings
    assert "--worst-case" in warning
    with pytest.raises(AssertionError, match="counterexample +input " + "1" * (width - 1)):
        assert_equivalent(ideal, noisy, eps=eps, worst_case=True)


def test_a_check_that_passes_on_every_input_gets_no_warning():
    assert not check(qasm("h q;", 3), qasm("h q; rz(0.01) q;", 3)).warnings


@pytest.mark.parametrize(
    ("body", "options", "said"),
    [
        ("", {"as_run": True}, "with --as-run"),
        ("", {"outcomes": True}, "with --outcomes"),
        ("", {"discard": [0]}, "with --discard"),
        ("", {"ignore_final_phases": True}, "with --ignore-final-phases"),
        ("h q; reset q[0]; h q;", {}, "needs a unitary ideal circuit"),
        ("\n#pragma braket noise bit_flip(0.1) q[0]\n", {}, "without noise"),
    ],
)
def test_what_is_no_unitary_is_refused_with_an_alternative(body, options, said):
    circuits = (qasm(f"bit[2] c; {each} c = measure q;", 2) for each in (body, "x q;"))
    with pytest.raises(InputError, match=said) as raised:
        check(*circuits, worst_case=True, **options)
    assert "leave out" in raised.value.fix


def test_a_found_layout_serves_and_a_missing_one_is_hinted():
    ideal, noisy = (
        qasm("h q[0]; t q[1]; cx q[0], q[1];", 2),
        qasm("h q[0]; t q[1]; cx q[0], q[1]; swap q[0], q[1];", 2),
    )
    assert check(ideal, noisy, worst_case=True, layout="auto")
    (hint,) = check(ideal, noisy, worst_case=True).hints
    assert "on average over the inputs" in hint
    assert "then passes" not in hint


def test_a_sweep_and_a_baseline_go_by_the_worst_input():
    circuit = QuantumCircuit(1)
    circuit.h(0)
    found = sweep(circuit, noise="amplitude_damping:0.1", worst_case=True, eps=0.05)
    assert found.largest_passing_scale == pytest.approx(0.5, abs=1e-3)
    old = batch({"h": circuit}, noise="amplitude_damping:0.1")
    new = batch({"h": circuit}, noise="amplitude_damping:0.1", worst_case=True, baseline=old)
    assert "--worst-case" in new.to_dict()["baseline"]["warnings"][0]


def test_every_format_has_the_diamond_distance(noisyeq):
    flags = ["check", "bad.qasm", "--worst-case", "--format"]
    row = json.loads(noisyeq(*flags, "json").stdout)
    assert (row["diamond_lower"], row["compared"]["worst_case"]) == (pytest.approx(0.1), True)
    for name in ("table", "csv", "junit", "markdown", "html"):
        assert "diamond" in noisyeq(*flags, name).stdout
