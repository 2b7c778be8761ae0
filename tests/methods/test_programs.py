"""Fewer inputs, fewer outputs and dynamic circuits, against a density matrix for each value of the bits."""

import functools
import math
import random
from functools import partial

import numpy as np
import pytest
from qiskit import qasm3
from qiskit.quantum_info import Statevector

from noisyeq_cli import InputError, Source, check
from noisyeq_cli.base.options import Options
from noisyeq_cli.checking.inputs import Inputs
from noisyeq_cli.checking.run import open_context
from noisyeq_cli.checking.setup import set_up
from noisyeq_cli.lowering.process import Process
from noisyeq_cli.methods.bounds.few_outputs import FewOutputs
from noisyeq_cli.methods.bounds.method import Bounds, Variant
from noisyeq_cli.methods.bounds.triangle import TRIANGLE
from noisyeq_cli.methods.comparers import comparison
from noisyeq_cli.methods.comparers.comparison import COMPARERS, MatrixProducts, SamePurifications, SmallAngles
from noisyeq_cli.methods.comparers.gate_matching import GateMatching
from noisyeq_cli.methods.comparers.purifications import PurificationMatching
from noisyeq_cli.methods.comparers.rotations import Rotations
from noisyeq_cli.methods.contractions.few_outcomes import FewOutcomes
from noisyeq_cli.methods.contractions.selection import both_algorithms
from noisyeq_cli.methods.problem import Problem
from noisyeq_cli.methods.stages import bounds_on_outputs, exact_values
from noisyeq_cli.methods.states import pair
from noisyeq_cli.methods.states.choi import ChoiFidelity
from noisyeq_cli.methods.states.stabilizers import Stabilizers
from noisyeq_cli.solver.interval import UNIT
from noisyeq_cli.solver.method import MethodRun
from qasm_benchmarks import dynamic
from qasm_benchmarks.bench.programs import generic_program
from tests.oracle import Step, gate, qasm, random_gate, random_noise, spec
from tests.programs import BITS, RESET, Branch, Measurement, program_case, random_steps, text_of

pytestmark = pytest.mark.slow

# The oracle takes square roots of rounded eigenvalues.
SLACK = 2e-7
GROUPS = 10


def holds(interval, truth):
    return interval[0] - SLACK <= truth <= interval[1] + SLACK


@functools.cache
def known_case(seed):
    case = program_case(seed)
    return case, case.fidelity()


@pytest.mark.parametrize("group", range(GROUPS))
def test_every_interval_holds_the_fidelity(group, request, counted_clock):
    exact, seeds = 0, range(group, request.config.getoption("cases"), GROUPS)
    for seed in seeds:
        case, truth = known_case(seed)
        way = [{}, {}, {"algorithm": "bounds"}, {"algorithm": "individual"}, {"backend": "tdd"}][
            seed // GROUPS % 5
        ]
        result = check(*case.files(), **case.options(), **way, exact=not way, timeout=2, jobs=1)
        assert holds((result.fidelity_lower, result.fidelity_upper), truth), seed
        exact += result.fidelity is not None
    assert exact > len(seeds) / 2


def ending(rng, width, bits):
    """Measurements into all these bits in a random order, with anything between and behind them."""
    steps = []
    for bit in rng.sample(bits, len(bits)):
        steps.append(Measurement([bit - BITS if rng.random() < 0.9 else rng.randrange(width)], bit))
        for _ in range(rng.choice([0, 0, 1, 2])):
            qubit = rng.choice([steps[-1].qubits[0], rng.randrange(width)])
            later = [gate("x", [qubit]), gate("id", [qubit]), RESET.moved([qubit]), random_gate(rng, width)]
            steps.append(rng.choice([*later, random_noise(rng, range(width), 0.3)]))
    return steps


def test_exchanging_two_files_with_the_same_qubits_and_bits_keeps_the_fidelity(request, counted_clock):
    values = []
    for seed in range(request.config.getoption("cases") // 3):
        rng = random.Random(seed)
        width = rng.randint(1, 2 + seed % 2)
        bits = [BITS + qubit for qubit in rng.sample(range(width), rng.randint(1, width))]
        body = [RESET.moved([0])] * (rng.random() < 0.1) + random_steps(rng, width, 4, "static")
        texts = [f"bit[{width}] out;\n{text_of(body + ending(rng, width, bits))}" for _ in range(2)]
        if rng.random() < 0.2:  # a measurement whose outcome is not stored, and a reset
            texts[0] += "measure q[0]; reset q[0];"
        a, b = (
            qasm(texts[0], width, "a.qasm"),
            qasm(texts[1].replace("out", rng.choice(["out", "meas"])), width, "b.qasm"),
        )
        options = rng.choice([{}, {}, {"outcomes": True}, {"as_run": True}, {"zero": "all"}])
        found = []
        for files in ((a, b), (b, a)):
            try:
                found.append(check(*files, exact=True, timeout=5, jobs=1, **options).fidelity_lower)
            except InputError as error:
                assert "one to one" in error.cause, seed
                found.append(None)
        assert found[0] == pytest.approx(found[1], abs=1e-6), seed
        values.append(found[0])
    assert sum(value is not None and 0.01 < value < 0.99 for value in values) > len(values) / 5


def found_alone(case, methods_for, allowances=(0.05,)):
    """The interval of each method that applies."""
    keywords = case.options()
    noise = keywords.pop("noise", None)
    options = Options(**keywords, jobs=1)
    with open_context(options) as context:
        circuits = Inputs.load(*case.files(), noise, options).read(options, context.budget)
        problem = Problem(set_up(circuits, context).miter.dilated(), context)
        runs = [MethodRun(method) for method in methods_for(problem) if method.applies()]
        for allowance in allowances:
            for run in runs:
                run.step(allowance)
        return [run.finding.interval for run in runs]


def linear(problem):
    miter = problem.observed
    return both_algorithms(miter, problem.context) if miter.ideal.has_pure_output else []


METHODS = {
    "bounds": lambda problem: [Bounds(Variant(problem.miter), problem.context)],
    "stabilizers": lambda problem: [Stabilizers(problem.observed, problem.context)],
    "few outputs": lambda problem: bounds_on_outputs(problem)[2:],
    "readout": lambda problem: bounds_on_outputs(problem)[1:2],
    "few outcomes": lambda problem: [each for each in exact_values(problem) if isinstance(each, FewOutcomes)],
    "linear": linear,
    # The last two are as cramped as on a large circuit.
    "bounds from stabilizers": lambda problem: [
        Stabilizers(problem.observed, problem.context, max_stabilizers=0)
    ],
    "very few outputs": lambda problem: [FewOutputs(problem.observed, problem.context, max_indices=4)],
}


@pytest.mark.parametrize("name", METHODS)
def test_each_method_alone(name, request):
    useful = 0
    for seed in range(request.config.getoption("cases") // 3):
        case, truth = known_case(seed)
        for interval in found_alone(case, METHODS[name]):
            assert holds(interval, truth), seed
            useful += interval != UNIT
    assert useful >= 5


@pytest.mark.parametrize("source", pair.SIMULATIONS)
def test_each_source_of_states_alone(source, monkeypatch, request):
    monkeypatch.setattr(pair, "SIMULATIONS", [source])
    narrow = 0
    for seed in range(request.config.getoption("cases") // 4):
        case, truth = known_case(seed)
        (interval,) = found_alone(case, lambda problem: [ChoiFidelity(problem.observed, problem.context)])
        assert holds(interval, truth), seed
        narrow += interval.width < 1e-5
    assert narrow >= 8


def without_noise(steps):
    kept = [step for step in steps if not (isinstance(step, Step) and step.text.startswith("#"))]
    return [step.mapped(without_noise) if isinstance(step, Branch) else step for step in kept]


def noiseless_case(seed):
    case = program_case(seed)
    case.behind = {qubit: without_noise(steps) for qubit, steps in case.behind.items()}
    case.ideal, case.noisy = map(without_noise, (case.ideal, case.noisy))
    case.readout, case.damping = (0, 0), 0
    return case


@pytest.mark.parametrize(
    "comparer",
    [
        partial(PurificationMatching, tolerances=(0.3,)),
        *(each for each in COMPARERS if each not in (GateMatching, MatrixProducts, Rotations, SmallAngles)),
    ],
)
def test_each_comparer_alone(comparer, request):
    useful = 0
    for seed in range(request.config.getoption("cases") // 3):
        case = noiseless_case(seed)

        def alone(problem):
            miter = problem.miter.mapped(Process.flattened)
            return [] if miter.is_unitary else [comparer(miter, problem.context)]

        for interval in found_alone(case, alone):
            assert holds(interval, case.fidelity()), seed
            useful += interval.lower > 0.9
    assert useful >= 3


def test_the_upper_bound_for_a_mixed_output_is_not_linear():
    """Q·G + 1 − Q holds only where the ideal output is pure."""
    ideal, noisy = qasm("bit c; ry(1) q; c = measure q;", 1), qasm("bit c; id q; c = measure q;", 1)
    noise, ones = spec("{channel: bit_flip, p: 0.05}"), math.sin(0.5) ** 2
    truth = (math.sqrt((1 - ones) * 0.95) + math.sqrt(ones * 0.05)) ** 2
    assert truth > 0.95 * (1 - ones) + 0.05
    result = check(ideal, noisy, noise=noise, as_run=True, algorithm="bounds")
    assert result.upper_from == TRIANGLE
    assert result.fidelity_upper == pytest.approx(truth)


@pytest.mark.parametrize("angle", [2e-5, 2e-3, 0.2])
def test_a_gate_that_is_wrong_on_zero_alone_counts_in_full(angle, monkeypatch):
    """On average over the inputs, its angle is a quarter of that."""
    monkeypatch.setattr(comparison, "COMPARERS", [SamePurifications])
    body = "cz q[0], q[1]; t q[2]; cz q[2], q[3]; cz q[4], q[0];"
    wrong = f"negctrl(4) @ ry({2 * angle}) q[0], q[1], q[2], q[3], q[4];"
    result = check(qasm(body, 5), qasm(wrong + body, 5), zero="all", algorithm="bounds", eps=1)
    assert 0 < result.gates_fidelity_lower <= math.cos(angle) ** 2 + 1e-15


def as_sources(texts):
    return [Source(name, text) for name, text in zip(("a.qasm", "b.qasm"), texts, strict=True)]


@pytest.mark.parametrize("width", [4, 40, 400])
def test_a_cx_by_feed_forward_matches_the_closed_form(width):
    """Each CX's noise adds a random X to the target and Z to the control, and those at the ends one more."""
    p = 0.02 / width
    rate, result = 1 - 16 * p / 15, check(*as_sources(dynamic.long_cx(width, p)), exact=True)
    by_pauli = [
        rate ** ((width - 3) * (x_t or z_c) + (x_t or z_c or x_c) + (x_t or z_c or z_t))
        for x_c, z_c, x_t, z_t in np.ndindex(2, 2, 2, 2)
    ]
    assert result.fidelity == pytest.approx(sum(by_pauli) / 16, abs=1e-11)
    assert (result.algorithm == "clifford") == (width > 4)


def test_a_repetition_code_matches_the_closed_form():
    failure = 3 * 0.02**2 * 0.98 + 0.02**3
    result = check(*as_sources(dynamic.repetition_code(7)), exact=True)
    assert result.fidelity == pytest.approx((1 + (1 - 2 * failure) ** 7) / 2, abs=1e-11)


def ghz(width, noise=""):
    chain = "".join(f"cx q[{k}], q[{k + 1}];\n" for k in range(width - 1))
    return qasm(f"bit[{width}] c; h q[0];\n{chain}{noise}c = measure q;", width)


@pytest.mark.parametrize("algorithm", ["auto", "bounds"])
def test_a_wide_ghz_state_with_readout_error(algorithm):
    truth = 0.999**200 + 0.001**200
    result = check(
        ghz(200), noise=spec("{channel: readout, p: 0.001}"), as_run=True, exact=True, algorithm=algorithm
    )
    assert result.fidelity_lower == pytest.approx(truth)
    assert truth <= result.fidelity_upper < 0.83


def test_few_outcomes_are_contracted_one_by_one():
    truth = (math.sqrt(0.99**60 + 0.05**60) + math.sqrt(0.95**60 + 0.01**60)) ** 2 / 4
    readout = spec("{channel: readout, p01: 0.01, p10: 0.05}")
    ideal = qasm("bit[60] c; x q; c = measure q;", 60)
    assert check(ideal, noise=readout, as_run=True, exact=True).fidelity == pytest.approx(0.95**60)
    assert check(ghz(60), noise=readout, as_run=True, exact=True).fidelity == pytest.approx(truth)


def test_phase_noise_before_a_measurement_costs_nothing():
    result = check(ghz(80, "#pragma braket noise phase_damping(0.5) q\n"), as_run=True, algorithm="bounds")
    assert result.fidelity == pytest.approx(1)


def layers(width, turn):
    pairs = "".join(f"cz q[{k}], q[{k + 1}];" for start in (0, 1) for k in range(start, width - 1, 2))
    return qasm(f"bit[{width}] c; ry(0.7) q; {pairs} rx(0.4) q; {pairs} ry({turn}) q; c = measure q;", width)


def test_small_errors_on_many_bits_add_up_to_a_verdict(monkeypatch):
    monkeypatch.setattr(comparison, "COMPARERS", [each for each in COMPARERS if each is not MatrixProducts])
    narrow = check(layers(8, 1), layers(8, 1.1), as_run=True, exact=True).fidelity
    wide = check(layers(80, 1), layers(80, 1.1), as_run=True, eps=0.02, algorithm="bounds")
    assert narrow > 0.98
    assert (wide.verdict, wide.upper_from) == ("not_equivalent", "few outputs")


def test_readout_error_alone_fails_a_deep_circuit():
    deep = Source("deep.qasm", f"{generic_program(16, 30)} bit[16] c = measure q;")
    readout = spec("{channel: readout, p01: 0.01, p10: 0.03}")
    result = check(deep, noise=["depolarizing", readout], as_run=True)
    assert (result.verdict, result.upper_from) == ("not_equivalent", "readout bound")
    # Any other gates, and so these without their noise, stay below it.
    probabilities = (
        Statevector(qasm3.loads(qasm(generic_program(16, 30)).data)).probabilities().reshape((2,) * 16)
    )
    blurred = probabilities
    for _ in range(16):
        blurred = np.tensordot(blurred, [[0.99, 0.01], [0.03, 0.97]], (0, 0))
    assert np.sqrt(probabilities * blurred).sum() ** 2 <= result.fidelity_upper


def test_few_outputs_go_to_disjoint_cones_first(counted_clock):
    """The pairs of a wide circuit are independent, so one short step must bound F by many of them."""
    pairs = "".join(f"ry(0.3) q[{k}]; cx q[{k}], q[{k + 1}];\n" for k in range(0, 60, 2))
    source = qasm(f"bit[60] c;\n{pairs}c = measure q;\n", 60)
    options = Options(as_run=True, jobs=1)
    with open_context(options) as context:
        circuits = Inputs.load(source, None, "bit_flip:0.05", options).read(options, context.budget)
        method = FewOutputs(Problem(set_up(circuits, context).miter, context).observed, context)
        method.step(0.05)
    tried = [outputs[0] // 2 for outputs in method._bounds]
    assert 5 < len(tried) <= 30 and len(set(tried)) == len(tried)
