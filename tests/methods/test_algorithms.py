import itertools
import math

import numpy as np
import pytest

from noisyeq_cli import check
from noisyeq_cli.methods.contractions.partial_sum import heaviest_first
from tests.circuits import brickwork
from tests.oracle import compiled_case, plain_case, qasm, spec

pytestmark = pytest.mark.slow

WAYS = list(itertools.product(["individual", "collective"], ["tdd", "dense"], [True, False]))


@pytest.mark.parametrize("seed", range(60))
def test_every_way_agrees_with_process_fidelity(seed):
    case = plain_case(seed, sites=3)
    truth = case.fidelity()
    for algorithm, backend, simplify in WAYS:
        result = check(*case.files(), exact=True, algorithm=algorithm, backend=backend, simplify=simplify)
        assert (result.algorithm, result.backend) == (algorithm, backend)
        assert result.fidelity == pytest.approx(truth, abs=1e-10), (algorithm, backend, simplify)


@pytest.mark.parametrize("seed", range(60))
def test_every_way_agrees_with_layouts_and_ancillas(seed):
    case = compiled_case(seed)
    truth, sites = case.fidelity(), sum(step.text.startswith("#") for step in case.noisy)
    for algorithm, backend, simplify in WAYS:
        if algorithm == "collective" or sites <= 3:
            options = {"algorithm": algorithm, "backend": backend, "simplify": simplify, **case.layouts()}
            assert check(*case.files(), exact=True, **options).fidelity == pytest.approx(truth, abs=1e-10), (
                options
            )


@pytest.mark.parametrize("seed", range(8))
def test_the_shared_table_changes_no_value(seed):
    case = plain_case(seed)
    result = check(*case.files(), exact=True, algorithm="individual", backend="tdd", shared_table=False)
    assert result.fidelity == pytest.approx(case.fidelity(), abs=1e-10)


QFT2 = qasm("h q[0]; cp(pi/2) q[1], q[0]; h q[1]; swap q[0], q[1];", 2)
QFT2_NOISY = qasm(
    """h q[0];
    #pragma braket noise bit_flip(0.05) q[1]
    cp(pi/2) q[1], q[0];
    #pragma braket noise phase_flip(0.05) q[0]
    h q[1]; swap q[0], q[1];""",
    2,
)


def test_example_3_sums_four_terms_and_needs_only_the_first():
    whole = check(QFT2, QFT2_NOISY, algorithm="individual", exact=True, simplify=False)
    assert (whole.fidelity, whole.terms) == (pytest.approx(0.95**2), 4)
    early = check(QFT2, QFT2_NOISY, algorithm="individual", eps=0.1)
    assert (early.verdict, early.terms, early.fidelity_lower) == ("equivalent", 1, pytest.approx(0.9025))


def test_example_4_contracts_one_network():
    result = check(QFT2, QFT2_NOISY, algorithm="collective", backend="tdd", simplify=False)
    assert result.fidelity == pytest.approx(0.95**2)
    assert result.max_nodes > 1


def test_algorithm_1_stops_when_the_weight_left_cannot_reach_the_threshold():
    result = check(QFT2, QFT2_NOISY, algorithm="individual", eps=0.06)
    assert (result.verdict, result.terms) == ("not_equivalent", 3)
    assert result.fidelity_upper == pytest.approx(0.9025 + 0.05**2)


def test_algorithm_1_does_not_list_the_terms():
    result = check(brickwork(4, 10), noise=spec("{channel: depolarizing, p: 1e-5}"), algorithm="individual")
    assert (result.noise_sites, result.terms, result.verdict) == (80, 1, "equivalent")


def test_terms_come_once_each_and_heaviest_first():
    rng = np.random.default_rng(0)
    weights = [sorted(rng.random(size), reverse=True) for size in (3, 1, 4, 2, 4)]
    listed = [
        math.prod(row[dict(faults).get(s, 0)] for s, row in enumerate(weights))
        for faults in heaviest_first(dict(enumerate(weights)))
    ]
    assert listed == pytest.approx(sorted(map(math.prod, itertools.product(*weights)), reverse=True))


@pytest.mark.parametrize("backend", ["tdd", "dense"])
def test_accuracy_holds_past_a_thousand_qubits(backend):
    # Only no flip at all leaves the identity: the flips are independent Paulis.
    ghz = qasm("h q[0];" + "".join(f"cx q[{k}], q[{k + 1}];" for k in range(1199)), 1200)
    noise = spec(
        "{channel: phase_flip, p: 1e-4, gates: [h]}",
        "{channel: amplitude_damping, gamma: 0.3, at: [1199], qubits: [1199]}",
    )
    result = check(ghz, noise=noise, algorithm="collective", backend=backend, simplify=False)
    assert result.fidelity == pytest.approx((1 - 1e-4) * (1 + math.sqrt(0.7)) ** 2 / 4, abs=1e-11)


def test_tiny_infidelities_are_not_rounded_away():
    result = check(
        QFT2, noise=spec("{channel: depolarizing, p: 1e-9}"), algorithm="collective", backend="tdd"
    )
    assert 1 - result.fidelity == pytest.approx(6e-9, abs=1e-13)


def test_the_same_input_gives_the_same_output():
    runs = [check(brickwork(8, 5), noise="relaxation", exact=True, jobs=jobs).to_dict() for jobs in (1, 2, 2)]
    assert runs[0]["fidelity"] is not None
    assert all(run | {"seconds": 0} == runs[0] | {"seconds": 0} for run in runs)
