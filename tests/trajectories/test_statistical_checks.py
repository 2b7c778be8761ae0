"""Checks that only trajectories can settle, through the public functions and the command."""

import json
import math
import os
import pty
import re
import subprocess
from pathlib import Path

import pytest

from noisyeq_cli import Source, batch, check
from noisyeq_cli.base.options import Options
from noisyeq_cli.checking.inputs import Inputs
from noisyeq_cli.checking.run import open_context
from noisyeq_cli.checking.setup import set_up
from noisyeq_cli.methods.problem import Problem
from noisyeq_cli.methods.sampling import fidelity
from noisyeq_cli.methods.sampling import method as sampling
from noisyeq_cli.methods.stages import after_a_stall, bounds
from noisyeq_cli.solver import solver
from tests.oracle import qasm
from tests.trajectories.test_states import majority

pytestmark = pytest.mark.slow

VOTE, FIDELITY = majority(41, 0.42)


@pytest.fixture(autouse=True)
def early_stall(monkeypatch):
    """Spares each check the second of proofs that comes before any sampling."""
    monkeypatch.setattr(solver, "_STALLED", 0.0)


def holds(result, value):
    return result.fidelity_lower <= value <= result.fidelity_upper


@pytest.mark.parametrize(("gap", "verdict"), [(0.03, "equivalent"), (-0.03, "not_equivalent")])
def test_a_check_stops_as_soon_as_its_verdict_is_settled(gap, verdict):
    near, far = (check(*VOTE, eps=1 - FIDELITY + gap * times, confidence=0.999) for times in (1, 4))
    assert near.verdict == far.verdict == verdict and near.confidence == 0.999 and holds(near, FIDELITY)
    assert (near.algorithm, near.backend) == ("trajectories", "frames")
    assert 3 * far.trajectories < near.trajectories < 20_000
    assert re.search(r"method +[\d,]+ trajectories on Pauli frames", str(near)) and "no proof" in str(near)


def test_the_seed_alone_decides_the_result():
    def found(**options):
        result = check(*VOTE, eps=1.02 - FIDELITY, confidence=0.99, **options)
        return result.fidelity_lower, result.fidelity_upper, result.trajectories

    assert found(jobs=1) == found(jobs=2) == found(jobs=5) != found(seed=1)


def test_all_tests_of_a_check_keep_to_its_risk_together():
    layers = "".join(f"cx q[{k}], q[{(5 * k + 1) % 8}]; t q[{k}]; h q[{k}];\n" for k in range(8)) * 8
    options = Options(eps=0.5, confidence=0.9, jobs=1)
    with open_context(options) as context:
        inputs = Inputs.load(
            qasm(layers, 8), qasm(layers + "rx(0.3) q;", 8), "amplitude_damping:0.003", options
        )
        problem = Problem(set_up(inputs.read(options, context.budget), context).miter, context)
        bounds(problem)
        risks = [each.step(1.0).evidence.risk for each in after_a_stall(problem) if each.is_random]
    assert len(risks) == 2 and min(risks) > 0 and sum(risks) <= 1 - 0.9


def test_a_proof_gives_the_end_at_which_it_is_better():
    """The stabilizers put F between 0.67 and 0.77. A sample soon lowers the upper end alone."""
    ghz = qasm("h q[0];\n" + "".join(f"cx q[{k}], q[{k + 1}];\n" for k in range(39)), 40)
    result = check(
        ghz, noise="depolarizing:0.005", zero="all", eps=0.235, confidence=0.999, algorithm="bounds"
    )
    assert result.verdict == "not_equivalent" and (result.lower_from, result.upper_from) == (
        "stabilizers",
        "trajectories",
    )


def test_without_a_confidence_a_short_sample_only_gives_a_hint(monkeypatch, counted_clock):
    monkeypatch.setattr(sampling, "_SHORT_SAMPLE", 0.3)
    result = check(*VOTE, eps=0.3, algorithm="bounds", jobs=1, timeout=20)
    assert result.verdict == "undecided" and result.confidence is None and result.trajectories is None
    (said,) = (each for each in result.hints if "--confidence 0.999" in each)
    assert said.startswith("estimate, not a proof")
    assert float(re.search(r"F at about ([\d.]+)\. ", said)[1]) == pytest.approx(FIDELITY, abs=0.03)


def test_exact_goes_on_narrowing_where_a_proof_has_the_verdict():
    result = check(*VOTE, eps=0.999999999999, exact=True, confidence=0.99, timeout=2, algorithm="bounds")
    assert (
        result.confidence and holds(result, FIDELITY) and result.fidelity_upper - result.fidelity_lower < 0.1
    )


def test_observables_get_their_values_and_verdicts():
    """The vote fails with the probability 1 − F, and then flips Z."""
    result = check(*VOTE, observable=["Z0", "0.1 Z0 + 3"], eps=0.4, confidence=0.999)
    assert (
        result
        and result.confidence
        and [each["verdict"] for each in result.observables] == ["equivalent"] * 2
    )
    first, second = result.observables
    assert first["ideal_lower"] == pytest.approx(1) and second["ideal_upper"] == pytest.approx(3.1)
    assert first["noisy_lower"] < 2 * FIDELITY - 1 < first["noisy_upper"]
    assert result.observable_error_upper == first["error_upper"] < 0.4


def test_post_selection_gets_its_fidelity_and_acceptance():
    """Only clear votes are kept, which are those with at most 15 or at least 26 flips."""
    weights = [math.comb(41, k) * 0.42**k * 0.58 ** (41 - k) for k in range(42)]
    right, wrong = sum(weights[:16]), sum(weights[26:])
    # A syndrome of weight w comes from w flips, or from the 41 − w others.
    result = check(*VOTE, postselect="popcount(s) <= 15 || popcount(s) >= 26", eps=0.03, confidence=0.999)
    assert result and result.confidence and holds(result, right / (right + wrong))
    assert 0.2 < result.acceptance_lower < right + wrong < result.acceptance_upper < 0.45


def test_a_loop_that_has_been_cut_short(monkeypatch):
    monkeypatch.undo()  # The proofs have to bound the rest of the loop first.
    looped = Source(
        "looped.qasm", VOTE[1].data + "bit b = 1; qubit a; while (b) { reset a; ry(0.2) a; b = measure a; }\n"
    )
    result = check(VOTE[0], looped, eps=1.05 - FIDELITY, confidence=0.999)
    assert result and result.confidence and holds(result, FIDELITY) and not result.warnings


def test_an_average_can_fail_the_worst_case():
    result = check(*VOTE, worst_case=True, eps=0.95 - FIDELITY, confidence=0.999)
    assert result.verdict == "not_equivalent" and holds(result, FIDELITY)


def test_clean_ancillas_of_the_ideal_circuit_may_be_discarded(monkeypatch):
    monkeypatch.setattr(fidelity, "MOST_DENSITY_WIRES", 0)
    ideal = qasm("cx q[0], q[1]; cx q[0], q[1];", 2, "ideal.qasm")
    result = check(ideal, VOTE[1], zero=[1], discard=[1], eps=1.05 - FIDELITY, confidence=0.999)
    assert result and result.confidence and holds(result, FIDELITY) and result.fidelity_upper < 0.95


def test_an_output_that_cannot_be_sampled_is_named(monkeypatch, counted_clock):
    monkeypatch.setattr(fidelity, "MOST_DENSITY_WIRES", 0)
    ideal = qasm("cx q[0], q[1];", 2, "ideal.qasm")
    result = check(
        ideal,
        VOTE[1],
        zero=[1],
        discard=[1],
        eps=0.6,
        confidence=0.999,
        algorithm="bounds",
        jobs=1,
        timeout=10,
    )
    assert result.confidence is None
    assert any(
        "--confidence: trajectories could not be drawn" in each and "mixed" in each
        for each in result.warnings
    )


def test_a_batch_has_the_confidence_in_its_rows(tmp_path):
    for name, each in zip(("vote.qasm", "vote_noisy.qasm"), VOTE, strict=True):
        (tmp_path / name).write_text(each.data)
    (row,) = batch(tmp_path, eps=0.3, confidence=0.999, jobs=1).results
    assert row.verdict == "equivalent" and row.confidence == 0.999


def test_a_baseline_continues_the_sequence_until_the_comparison_is_settled(workspace, noisyeq):
    def report(p, *args):
        Path("vote").mkdir(exist_ok=True)
        for name, each in zip(("a.qasm", "a_noisy.qasm"), majority(41, p)[0], strict=True):
            Path("vote", name).write_text(each.data)
        return noisyeq("batch", "vote", "--confidence", "0.999", "--format", "json", *args)

    Path("old.json").write_text(report(0.3, "--eps", "0.03").stdout)
    (row,) = json.loads(report(0.43, "--eps", "0.6", "--baseline", "old.json", "--max-drop", "0.05").stdout)[
        "results"
    ]
    assert row["confidence"] == 0.999 and row["change"] == "regressed"


def test_a_terminal_shows_the_interval_as_it_narrows(workspace):
    for name, each in zip(("vote.qasm", "vote_noisy.qasm"), VOTE, strict=True):
        Path(name).write_text(each.data)
    ours, theirs = pty.openpty()
    command = f"noisyeq check vote.qasm vote_noisy.qasm --eps {1 - FIDELITY} --confidence 0.999 --timeout 4"
    shown = b""
    with subprocess.Popen(
        command.split(), stdout=subprocess.DEVNULL, stderr=theirs, env=os.environ | {"TERM": "xterm"}
    ):
        os.close(theirs)
        with pytest.raises(OSError, match="Input/output"):  # That is how a terminal ends.
            while more := os.read(ours, 4096):
                shown += more
    os.close(ours)
    ends = re.findall(r"F \[([\d.]+), ([\d.]+)\] +[\d,]+ trajectories", shown.decode())
    widths = [float(upper) - float(lower) for lower, upper in ends]
    assert len(set(widths)) > 1 and widths[-1] < widths[0]
