"""The random test: its simulator, the coverage of its interval, and its place beside the proofs."""

import json
import math
import random
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from qiskit.quantum_info import Operator, Statevector, random_unitary

from noisyeq_cli import InputError, check
from noisyeq_cli.base import matrices
from noisyeq_cli.base.budget import Budget
from noisyeq_cli.methods import stages
from noisyeq_cli.methods.comparers import comparison
from noisyeq_cli.methods.sampling.random_test import RandomTest, interval_from
from noisyeq_cli.methods.sampling.sampler import DifferenceCircuit, Sampler, difference_circuit
from noisyeq_cli.miter.miter import Miter
from noisyeq_cli.solver.evidence import Evidence
from noisyeq_cli.solver.interval import Interval
from noisyeq_cli.solver.method import Finding
from tests.circuits import brickwork
from tests.oracle import compiled_case, qasm, spec
from tests.reading import lowered
from tests.varied_cases import varied_case

pytestmark = pytest.mark.slow


@pytest.fixture
def sampled(monkeypatch):
    """Returns a `check` that leaves G to a random test of the given class, which starts small."""

    def run(*files, test=RandomTest, **options):
        monkeypatch.setattr(
            stages, "after_a_stall", lambda problem: [test(problem.for_bounds, problem.context, 1 << 14)]
        )
        return check(*files, algorithm="bounds", **options)

    monkeypatch.setattr(comparison, "COMPARERS", [])
    return run


class OneLook(RandomTest):
    def step(self, allowance):
        found = super().step(allowance)
        return replace(found, exhausted=found.exhausted or found.evidence.risk > 0)


class Mistaken(RandomTest):
    def step(self, allowance):
        return Finding(Evidence(Interval(0.99, 1), "random test", risk=0.05), exhausted=True)


@pytest.mark.parametrize(("bits", "workers"), [(14, 1), (17, 1), (19, 2)])
def test_the_simulator_agrees_with_qiskit(bits, workers):
    rng, gates = random.Random(bits), []
    state = np.random.default_rng(0).normal(size=2 << bits).view(complex)
    expected = Statevector(state.copy())
    for _ in range(40):
        targets, controls = rng.choice([(1, 0), (2, 0), (2, 0), (2, 0), (3, 0), (1, 2), (2, 1), (1, 5)])
        unitary = random_unitary(2**targets, seed=rng.randrange(2**30)).data
        values = tuple(rng.randrange(2) for _ in range(controls))
        gates.append(matrices.Operator(unitary, tuple(rng.sample(range(bits), targets + controls)), values))
        expected = expected.evolve(Operator(gates[-1].dense()), list(gates[-1].qubits[::-1]))
    Sampler(DifferenceCircuit(gates, bits, 0, 0.0), 0, workers, Budget()).apply(state)
    assert np.allclose(state, expected.data, atol=1e-12)


def misses_among(runs, ideal, noisy, truth, risk):
    circuit, misses = difference_circuit(Miter(lowered(ideal), lowered(noisy)), Budget()), 0
    for seed in range(runs):
        sampler = Sampler(circuit, seed, 1, Budget())
        sampler.run_until(1)
        interval = interval_from(sampler.overlap, sampler.dimension, risk, circuit.error)
        misses += not interval.lower <= truth <= interval.upper
    return misses


# A reflection about few states has the largest spread that the bound allows for.
REFLECTION = qasm("", 4), qasm("ctrl(3) @ z q[0], q[1], q[2], q[3];", 4), (1 - 2 / 16) ** 2
ROTATION = qasm("h q;", 2), qasm("h q; rx(1.5) q[0];", 2), math.cos(0.75) ** 2


def test_how_often_the_interval_misses():
    """At a confidence of 0.2, up to 80% of the intervals may miss, and at 0.9 up to 10%."""
    assert 5 <= misses_among(400, *REFLECTION, risk=0.8) <= 0.1 * 400
    assert misses_among(400, *REFLECTION, risk=0.1) <= 2
    assert misses_among(200, *ROTATION, risk=0.8) <= 0.1 * 200
    assert misses_among(200, qasm("", 1), qasm("x q;", 1), 0, risk=0.8) <= 0.1 * 200


def test_an_interval_of_a_tenth_of_the_radius_is_caught(monkeypatch):
    monkeypatch.setattr(Sampler, "dimension", 100 << 14)
    assert misses_among(100, *REFLECTION, risk=0.1) > 50


@pytest.mark.parametrize("seed", range(60))
def test_it_holds_the_true_value_with_ancillas_resets_phases_and_noise(seed, sampled):
    case = replace(varied_case(seed), auto=None) if seed % 2 else compiled_case(seed)
    truth, options = case.fidelity(), case.options() if seed % 2 else case.layouts()
    eps = min(1, (1 - truth) + 0.1) if seed % 3 else max(1e-3, (1 - truth) - 0.1)
    result = sampled(*case.files(), test=OneLook, eps=eps, confidence=0.999999, **options)
    assert result.fidelity_lower - 1e-10 <= truth <= result.fidelity_upper + 1e-10
    if not result.noise_sites and not options.get("ignore_final_phases"):
        assert result.confidence == 0.999999


def test_it_goes_on_until_the_verdict_is_settled(sampled):
    ideal, noisy, truth = ROTATION
    far, near = (sampled(ideal, noisy, eps=1 - truth + gap, confidence=0.99) for gap in (0.3, 0.01))
    assert (far.verdict, near.verdict, near.lower_from) == ("equivalent", "equivalent", "random test")
    assert near.fidelity_upper - near.fidelity_lower < (far.fidelity_upper - far.fidelity_lower) / 3


def test_the_seed_and_not_the_cores_decide_the_interval(sampled):
    files = brickwork(19, 2), brickwork(19, 2, seed=1)
    ends = [
        sampled(*files, confidence=0.9, **way).fidelity_upper
        for way in ({"jobs": 1}, {"jobs": 2}, {"seed": 1})
    ]
    assert ends[0] == pytest.approx(ends[1], rel=1e-9)
    assert ends[0] != pytest.approx(ends[2], rel=1e-3)


def test_without_the_option_it_only_advises(sampled):
    result = sampled(*ROTATION[:2])
    assert (result.verdict, result.confidence, result.fidelity_lower, result.fidelity_upper) == (
        "undecided",
        None,
        0,
        1,
    )
    assert "far apart" in result.hints[-1]
    assert result.hints[-1].endswith("add --confidence 0.999999")
    assert sampled(*ROTATION[:2], confidence=0.999999).verdict == "not_equivalent"


def test_a_proof_comes_first():
    result = check(*ROTATION[:2], confidence=0.9)
    assert (result.confidence, result.fidelity) == (None, pytest.approx(ROTATION[2]))


def test_a_test_that_contradicts_a_proof_is_dropped(sampled):
    result = sampled(
        qasm("h q;", 1), noise=spec("{channel: depolarizing, p: 0.2}"), test=Mistaken, eps=0.5, confidence=0.9
    )
    assert (result.verdict, result.confidence) == ("undecided", None)


def test_it_keeps_to_the_memory(sampled):
    result = sampled(brickwork(30, 1), brickwork(30, 1, seed=1), confidence=0.9, max_memory=2**32)
    assert (result.verdict, result.confidence) == ("undecided", None)
    assert "needs 17GB of free memory" in result.warnings[0]


def test_routed_ancillas_take_no_room(sampled):
    hops = "".join(f"swap q[{k}], q[{k + 1}];" for k in range(59))
    result = sampled(qasm("h q;", 1), qasm(f"h q[0]; {hops}", 60), output_layout=[59], confidence=0.99)
    assert (result.verdict, result.ancillas, result.confidence) == ("equivalent", 59, 0.99)


@pytest.mark.parametrize("options", [{"confidence": 1}, {"confidence": 0}, {"confidence": 99}, {"seed": -1}])
def test_bad_options(options):
    with pytest.raises(InputError, match=f"--{next(iter(options))} must"):
        check(*ROTATION[:2], **options)


def test_unrelated_circuits_on_the_command_line(noisyeq):
    for seed, name in enumerate(("a.qasm", "a_noisy.qasm")):
        Path(name).write_text(brickwork(18, 14, seed).data)
    table = noisyeq("check", "a.qasm", "a_noisy.qasm", "--confidence", 0.999)
    assert (table.returncode, table.stdout.splitlines()[0]) == (1, "NOT EQUIVALENT (STATISTICAL)")
    assert "no proof" in table.stdout
    (row,) = json.loads(
        noisyeq("batch", "a.qasm", "a_noisy.qasm", "--confidence", 0.999, "--format", "json").stdout
    )["results"]
    assert (row["verdict"], row["confidence"], row["upper_from"]) == ("not_equivalent", 0.999, "random test")
