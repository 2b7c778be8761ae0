"""Whatever runs, and wherever it is stopped, the interval holds the true value. `--cases N` draws more."""

import itertools
import random

import pytest

from noisyeq_cli import check
from noisyeq_cli.base.budget import Budget, OutOfBudget
from noisyeq_cli.fidelity import bounds
from noisyeq_cli.miter import zipping
from tests.oracle import compiled_case, plain_case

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
def test_a_zip_that_discards_much_accounts_for_it(request, shard, monkeypatch):
    run = zipping.Zipper.run
    for seed, case, truth in cases(request, shard):
        tolerance, wires = random.Random(seed).choice([(0.3, 12), (0.05, 4), (1e-3, 3), (0.3, 4)])
        monkeypatch.setattr(zipping.Zipper, "run", lambda z, *_, t=tolerance, w=wires, **k: run(z, t, w, **k))
        assert not misses(check(*case.files(), algorithm="bounds", **case.layouts()), truth), seed


def test_a_broken_bound_is_caught(monkeypatch):
    """With every exponent 1, Hölder's inequality gives the sites' product, which is no bound."""
    monkeypatch.setattr(bounds._native, "schedule", lambda _qubits, weights, _poll: [1.0] * len(weights))
    caught = 0
    for case in map(compiled_case, range(40)):
        try:
            caught += misses(check(*case.files(), algorithm="bounds", **case.layouts()), case.fidelity())
        except ArithmeticError:
            caught += 1
    assert caught >= 3
