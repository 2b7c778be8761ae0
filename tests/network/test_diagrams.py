import numpy as np
import pytest

from noisyeq_cli.base.budget import Budget, OutOfBudget
from noisyeq_cli.kernels import _native
from noisyeq_cli.methods.backends.diagrams import TddContraction
from noisyeq_cli.network.builder import Network
from noisyeq_cli.network.planning import Planner, linear_path
from tests.network.test_contraction import random_network, squared_norm


def contraction(tensors, legs, open_legs=(), budget=None):
    network = Network([np.array([tensor]) for tensor in tensors], legs, open_legs, list(range(len(legs))))
    return TddContraction(network, linear_path(network), budget or Budget())


def test_equal_parts_share_nodes_despite_rounding():
    rng = np.random.default_rng(0)
    product = np.ones(())
    for _ in range(10):
        product = np.multiply.outer(product, rng.normal(size=2) + 1j * rng.normal(size=2))
    assert contraction([product], [tuple(range(10))], tuple(range(10))).max_nodes == 11


def test_the_root_weight_neither_overflows_nor_underflows():
    tensors = [np.full(2, 2.0**k) for k in (300, -301) for _ in range(40)]
    assert contraction(tensors, [(k % 40,) for k in range(80)]).value(np.inf) == 1


def test_a_tiny_weight_beside_a_large_one_is_kept():
    assert contraction([[1, 1e-30], [0, 1e30]], [(0,), (0,)]).value(np.inf) == pytest.approx(1)


def test_results_survive_garbage_collection():
    network = random_network(1, indices=30, tensors=20)
    diagrams = TddContraction(network, Planner(network, Budget()).tree.path(), Budget())
    (norm,), seconds = diagrams.squared_norms([()], np.inf)
    assert seconds > 0.06  # counted work: several times the nodes that start a collection
    assert norm == pytest.approx(squared_norm(network), rel=1e-9)


@pytest.mark.parametrize("shared_table", [True, False])
def test_a_contraction_goes_on_where_its_allowance_ended(shared_table):
    network, stops = random_network(1, indices=30, tensors=20), 0
    diagrams = TddContraction(
        network, Planner(network, Budget()).tree.path(), Budget(), shared_table=shared_table
    )
    norms = None
    while norms is None:
        try:
            norms, _ = diagrams.squared_norms([()], 0.01)
        except _native.AllowanceUsed:
            stops += 1
    assert stops > 2
    assert norms == pytest.approx([squared_norm(network)], rel=1e-9)


def test_the_allowance_and_the_budget_reach_into_the_recursion():
    network, budget = random_network(1, indices=60, tensors=30), Budget()
    with pytest.raises(_native.AllowanceUsed):
        TddContraction(network, linear_path(network), budget).value(0.01)
    diagrams = TddContraction(network, linear_path(network), budget)
    budget.cancel()
    with pytest.raises(OutOfBudget):
        diagrams.value(np.inf)
