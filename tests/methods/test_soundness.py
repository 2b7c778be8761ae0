"""Whatever runs, and wherever it is stopped, the interval holds the true value. `--cases N` draws more."""

import itertools
import random
from dataclasses import replace

import numpy as np
import pytest

from noisyeq_cli import InputError, check
from noisyeq_cli.base.budget import Budget, OutOfBudget
from noisyeq_cli.kernels import _native
from noisyeq_cli.methods.comparers import comparison, rotations
from noisyeq_cli.methods.comparers.gate_matching import GateMatching
from noisyeq_cli.miter import gate_matching
from noisyeq_cli.questions import process_fidelity
from tests.oracle import compiled_case, plain_case
from tests.resynthesis import resynthesised_case
from tests.varied_cases import varied_case, wide_case

pytestmark = pytest.mark.slow

SHARDS = 10


def misses(result, truth):
    wrong = {
        "equivalent": truth <= 1 - result.eps,
        "not_equivalent": truth > 1 - result.eps,
        "undecided": False,
    }
    return (
        wrong[result.verdict] or not result.fidelity_lower - 1e-10 <= truth <= result.fidelity_upper + 1e-10
    )


def is_caught(case, options):
    """Returns whether faulty bounds miss the true value, or contradict each other."""
    try:
        return misses(check(*case.files(), algorithm="bounds", **options), case.fidelity())
    except ArithmeticError:
        return True


def cases(request, shard):
    for seed in range(shard, request.config.getoption("cases"), SHARDS):
        case = (
            compiled_case(seed) if seed % 4 else plain_case(seed, strength=10 ** -(seed % 3 + 0.1), sites=12)
        )
        yield seed, case, case.fidelity()


@pytest.mark.parametrize("shard", range(SHARDS))
def test_intervals_hold_the_true_value(request, shard, monkeypatch):
    for seed, case, truth in cases(request, shard):
        rng = random.Random(seed)
        eps = min(1, max(1e-9, (1 - truth) * rng.choice([0.5, 0.99, 1.01, 2])))
        for algorithm in ("bounds", "auto"):
            assert not misses(check(*case.files(), algorithm=algorithm, eps=eps, **case.layouts()), truth), (
                seed
            )

        with monkeypatch.context() as patch:  # a budget that ends after some number of checks
            left = itertools.count(rng.randrange(8, 200), -1)

            def running_out(_budget, _bytes=0, left=left):
                if next(left) < 0:
                    raise OutOfBudget("timeout")

            patch.setattr(Budget, "check", running_out)
            algorithm = rng.choice(["auto", "individual", "collective"])
            assert not misses(
                check(*case.files(), algorithm=algorithm, exact=True, **case.layouts()), truth
            ), seed


@pytest.mark.parametrize("shard", range(SHARDS))
def test_matching_that_discards_much_accounts_for_it(request, shard, monkeypatch):
    run = gate_matching.GateMatcher.run
    for seed, case, truth in cases(request, shard):
        tolerance, wires = random.Random(seed).choice([(0.3, 12), (0.05, 4), (1e-3, 3), (0.3, 4)])
        monkeypatch.setattr(
            gate_matching.GateMatcher, "run", lambda z, *_, t=tolerance, w=wires, **k: run(z, t, w, **k)
        )
        assert not misses(check(*case.files(), algorithm="bounds", **case.layouts()), truth), seed


@pytest.mark.parametrize("shard", range(SHARDS))
def test_rotations_account_for_all_that_they_discard(request, shard, monkeypatch):
    monkeypatch.setattr(comparison, "COMPARERS", [rotations.Rotations])
    narrow = []
    for seed in range(shard, request.config.getoption("cases") // 2, SHARDS):
        case = resynthesised_case(seed)
        truth = case.fidelity()
        result = check(*case.files(), algorithm="bounds", **case.layouts())
        assert not misses(result, truth), seed
        narrow.append(result.gates_fidelity_upper - result.gates_fidelity_lower < 1e-4)
        with monkeypatch.context() as patch:
            coarse = random.Random(seed).choice([1e-3, 0.02, 0.1])
            patch.setattr(rotations, "TOLERANCES", [coarse])
            patch.setattr(rotations, "FINE_TOLERANCE", coarse)
            assert not misses(check(*case.files(), algorithm="bounds", **case.layouts()), truth), seed
    assert all(narrow)


def test_rotations_that_forget_what_they_discard_are_caught(monkeypatch):
    monkeypatch.setattr(comparison, "COMPARERS", [rotations.Rotations])
    monkeypatch.setattr(rotations, "TOLERANCES", [0.02])
    monkeypatch.setattr(rotations.RotationProduct, "angle", 0.0)
    caught = sum(is_caught(case, case.layouts()) for case in map(resynthesised_case, range(40)))
    assert caught >= 3


def assert_sound(case, seed, **options):
    try:
        result = check(*case.files(), **case.options(), **options)
    except InputError as error:
        assert "auto found no layout" in error.cause, seed
        assert not case.is_correct or case.measured, seed
        return None
    assert not misses(result, case.fidelity_under(result)), seed
    if case.is_correct:  # a layout that was found must not fail what the true one passes
        assert case.fidelity() <= result.fidelity_upper + 1e-10, seed
    return result


@pytest.mark.parametrize("shard", range(SHARDS))
def test_phases_resets_rounded_operators_and_found_layouts(request, shard, counted_clock):
    exact = []
    for seed in range(shard, request.config.getoption("cases"), SHARDS):
        case, rng = varied_case(seed), random.Random(seed)
        eps = min(1, max(1e-9, (1 - case.fidelity()) * rng.choice([0.5, 0.99, 1.01, 2])))
        assert_sound(case, seed, eps=eps, algorithm="bounds")
        way = rng.choice([{}, {}, {"algorithm": "collective"}, {"backend": "tdd"}, {"simplify": False}])
        result = assert_sound(case, seed, eps=eps, exact=True, timeout=20, jobs=1, **way)
        exact.append(result is not None and result.fidelity is not None)
    assert sum(exact) > 0.7 * len(exact)


def coarse_matching(monkeypatch):
    """Makes gate matching discard much."""
    run = gate_matching.GateMatcher.run
    monkeypatch.setattr(
        gate_matching.GateMatcher,
        "run",
        lambda matcher, *_, **keywords: run(matcher, 0.2, **keywords),
    )


@pytest.mark.parametrize("shard", range(2))
def test_circuits_wider_than_a_block_of_gate_matching(request, shard, monkeypatch):
    decided, informative = [], []
    for seed in range(shard, request.config.getoption("cases") // 6, 2):
        case = wide_case(seed)
        result = assert_sound(case, seed, eps=random.Random(seed).choice([1e-4, 0.01, 0.3]))
        decided.append(result is not None and result.verdict != "undecided")
        with monkeypatch.context() as patch:
            coarse_matching(patch)
            patch.setattr(comparison, "COMPARERS", [GateMatching])
            result = assert_sound(replace(case, auto=None), seed, algorithm="bounds")
        informative.append(result.fidelity_upper - result.fidelity_lower < 0.5)
    assert sum(decided) >= 0.8 * len(decided)
    assert sum(informative) >= 0.6 * len(informative)


def test_gate_matching_that_forgets_what_it_discards_is_caught_on_wide_circuits(monkeypatch):
    coarse_matching(monkeypatch)
    monkeypatch.setattr(gate_matching.Remainder, "angle", 0.0)
    monkeypatch.setattr(comparison, "COMPARERS", [GateMatching])
    cases = (replace(wide_case(seed), auto=None) for seed in range(30))
    caught = sum(is_caught(case, case.options()) for case in cases)
    assert caught >= 2


def test_a_guess_that_is_taken_for_the_best_phases_is_caught(monkeypatch):
    monkeypatch.setattr(
        process_fidelity, "fit_phases", lambda miter, _: replace(miter, free_phases=frozenset())
    )
    cases = [replace(case, auto=None) for case in map(varied_case, range(30)) if case.measured]
    assert sum(misses(check(*case.files(), **case.options()), case.fidelity()) for case in cases) >= 3


def test_a_broken_bound_is_caught(monkeypatch):
    """With every exponent 1, Hölder's inequality gives the sites' product, which is no bound."""
    monkeypatch.setattr(_native, "schedule", lambda _qubits, weights, _poll: np.ones(len(weights)).tobytes())
    caught = sum(is_caught(case, case.layouts()) for case in map(compiled_case, range(40)))
    assert caught >= 3
