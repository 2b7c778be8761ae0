"""The tiled matrix product against numpy's einsum."""

import random

import numpy as np
import pytest

from noisyeq_cli.base.budget import Budget, OutOfBudget
from noisyeq_cli.kernels import _native


@pytest.mark.parametrize("may_be_wide", [False, True])
@pytest.mark.parametrize("dtype", [float, complex])
@pytest.mark.parametrize("seed", range(30))
def test_any_order_of_the_legs_gives_the_contraction(seed, dtype, may_be_wide):
    rng, names = random.Random(seed), iter(range(40))
    counts = rng.randrange(3), rng.choice([0, 1, 3, 7, 8, 9]), rng.choice([4, 5, 7]), rng.randrange(6)
    batch, summed, only_a, only_b = ([next(names) for _ in range(count)] for count in counts)
    a_legs, b_legs = (
        rng.sample(legs, len(legs)) for legs in (batch + summed + only_a, batch + summed + only_b)
    )
    a, b = (
        np.random.default_rng(seed + len(legs)).normal(size=(1 + (dtype is complex)) << len(legs))
        for legs in (a_legs, b_legs)
    )
    product = _native.TiledProduct(a_legs, b_legs, batch + only_a + only_b, dtype is complex)
    result = np.full(1 << len(product.legs()), np.nan, dtype=dtype)
    product.run(a, b, result.view(float), Budget().check, may_be_wide=may_be_wide)
    left, right = a.view(dtype).reshape([2] * len(a_legs)), b.view(dtype).reshape([2] * len(b_legs))
    expected = np.einsum(left, a_legs, right, b_legs, product.legs(), optimize=True)
    assert sorted(product.legs()) == sorted(batch + only_a + only_b)
    np.testing.assert_allclose(result, expected.ravel(), atol=1e-11)


def test_wrong_shapes_are_refused_and_a_long_product_can_be_stopped():
    with pytest.raises(ValueError, match="no matrix product"):
        _native.TiledProduct([0, 1, 2], [3], [0, 1, 2, 3], False)
    legs = list(range(30))
    product, budget = _native.TiledProduct(legs[:20], legs[10:], legs[:10] + legs[20:], False), Budget()
    a, b, result = np.ones((3, 1 << 20))
    with pytest.raises(ValueError, match="does not match"):
        product.run(a[:8], b, result, budget.check)
    budget.cancel()
    with pytest.raises(OutOfBudget):
        product.run(a, b, result, budget.check)
