"""Plans and both backends against `np.einsum`, on random networks with hyperedges."""

import numpy as np
import pytest

from noisyeq_cli import Source, check
from noisyeq_cli.base.budget import Budget
from noisyeq_cli.methods.backends.diagrams import TddContraction
from noisyeq_cli.network import dense
from noisyeq_cli.network.builder import Network
from noisyeq_cli.network.planning import Planner, linear_path
from qasm_benchmarks.bench.programs import reversible_program
from tests.circuits import qft


def random_network(seed, indices=14, tensors=12, open_count=0):
    rng = np.random.default_rng(seed)
    holders = [rng.choice(tensors, rng.integers(2, 5), replace=False) for _ in range(indices)]
    legs = [
        tuple(int(i) for i in rng.permutation(indices) if tensor in holders[i]) for tensor in range(tensors)
    ]
    arrays = [rng.normal(size=(1, *[2] * len(own), 2)) @ [1, 1j if seed % 2 else 0] for own in legs]
    return Network(arrays, legs, tuple(range(open_count)), list(rng.integers(0, 5, tensors)))


def squared_norm(network):
    operands = [
        item for tensor, legs in zip(network.tensors, network.legs, strict=True) for item in (tensor[0], legs)
    ]
    return np.sum(np.abs(np.einsum(*operands, network.open, optimize=("greedy", 2**24))) ** 2)


@pytest.mark.parametrize("widths", [(20,), (4,)], ids=["whole", "sliced"])
@pytest.mark.parametrize("seed", range(12))
def test_dense_contraction(seed, widths, monkeypatch):
    monkeypatch.setattr(dense, "_WIDTHS", widths)
    network = random_network(seed, indices=20 if widths == (20,) else 14, open_count=seed % 3)
    planner = Planner(network, Budget())
    planner.improve(0.01, uses=1000)
    plan = dense.dense_plan(planner, memory=1e9)
    assert bool(plan.sliced) == (widths == (4,))
    assert dense.DenseContraction(plan, Budget()).squared_norm(()) == pytest.approx(
        squared_norm(network), rel=1e-10
    )


@pytest.mark.parametrize("seed", range(12))
def test_diagrams_in_planned_and_linear_order(seed):
    network = random_network(seed, open_count=seed % 3)
    for path in (Planner(network, Budget()).tree.path(), linear_path(network)):
        (norm,), _ = TddContraction(network, path, Budget()).squared_norms([()], np.inf)
        assert norm == pytest.approx(squared_norm(network), rel=1e-10)


def test_annealing_improves_a_plan():
    planner = Planner(random_network(0, indices=60, tensors=70), Budget())
    before = planner.seconds()
    planner.improve(0.1, uses=1e6)
    assert planner.seconds() < before


def test_slices_are_made_to_fit_the_memory():
    planner = Planner(random_network(0, indices=50, tensors=50), Budget())
    roomy = dense.dense_plan(planner, memory=1e10)
    tight = dense.dense_plan(planner, memory=roomy.peak_bytes / 8)
    assert len(tight.sliced) > len(roomy.sliced)
    assert dense.dense_plan(planner, memory=100) is None


def test_slices_summed_in_threads_give_the_whole(monkeypatch):
    options = {"noise": "relaxation", "algorithm": "collective", "backend": "dense"}
    whole = check(qft(5), **options).fidelity
    monkeypatch.setattr(dense, "_WIDTHS", (10,))
    assert check(qft(5), jobs=2, **options).fidelity == pytest.approx(whole, abs=1e-13)


def test_diagrams_get_a_short_try_before_a_long_dense_contraction():
    circuit = Source("cx.qasm", reversible_program(12, 60, "cx"))
    noise = {"rules": [{"channel": "depolarizing", "p": 0.001, "random": {"count": 4, "seed": 1}}]}
    auto, on_arrays = (check(circuit, noise=noise, exact=True, backend=each) for each in ("auto", "dense"))
    assert (auto.backend, on_arrays.backend) == ("tdd", "dense")
    assert auto.fidelity == pytest.approx(on_arrays.fidelity, abs=1e-12)
