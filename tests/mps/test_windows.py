"""The bounds from windows, against the fidelity of the written-out states."""

import itertools

import numpy as np
import pytest
from qiskit.quantum_info import DensityMatrix, partial_trace, state_fidelity

from noisyeq_cli.base.budget import Budget
from noisyeq_cli.mps import windows


def nearby_chains(rng, wires, distance):
    bonds = [1, *rng.integers(1, 4, wires - 1), 1]

    def random_chain():
        shapes = [(left, 2, right) for left, right in itertools.pairwise(bonds)]
        return [rng.normal(size=shape) + 1j * rng.normal(size=shape) for shape in shapes]

    first = random_chain()
    second = [tensor + distance * change for tensor, change in zip(first, random_chain(), strict=True)]
    return canonical(first), canonical(second)


def canonical(chain):
    isometries, rest = [], np.ones((1, 1))
    for tensor in chain:
        isometry, rest = np.linalg.qr(np.tensordot(rest, tensor, 1).reshape(-1, tensor.shape[2]))
        isometries.append(isometry.reshape(-1, 2, isometry.shape[1]))
    return isometries


def vector_of(chain):
    vector = np.ones((1, 1))
    for tensor in chain:
        vector = np.tensordot(vector, tensor, 1).reshape(-1, tensor.shape[2])
    return vector.ravel()


def output_of(chain, kinds):
    """Each wire's kind is "b" for a bit, "q" for a qubit, or "d" if it is discarded."""
    vector, bits = vector_of(chain), int("".join(str(int(kind == "b")) for kind in kinds), 2)
    outcomes = np.arange(len(vector)) & bits
    state = DensityMatrix(np.outer(vector, vector.conj()) * np.equal.outer(outcomes, outcomes))
    return partial_trace(state, [k for k, kind in enumerate(reversed(kinds)) if kind == "d"])


def bounds(u, v, kinds, width):
    lower = windows.best_overlap(u, v, [kind == "b" for kind in kinds], width, Budget()) ** 2
    return lower, windows.least_moments(u, v, [kind != "d" for kind in kinds], width, Budget())


@pytest.mark.parametrize("seed", range(30))
def test_the_bounds_hold_for_bits_qubits_and_discarded_wires(seed):
    rng = np.random.default_rng(seed)
    kinds = ["b", *rng.choice(list("bbbqd"), 5)][:: rng.choice([1, -1])]
    u, v = nearby_chains(rng, 6, rng.choice([0.01, 0.3, 10]))
    lower, upper = bounds(u, v, kinds, rng.integers(1, 5))
    assert lower - 1e-7 <= state_fidelity(output_of(u, kinds), output_of(v, kinds)) <= upper + 1e-7
    assert abs(np.vdot(vector_of(u), vector_of(v))) ** 2 - 1e-12 <= lower
    assert upper <= 1 + 1e-9


@pytest.mark.parametrize("wires", [1, 2, 7, 10])
def test_one_window_over_all_bits_gives_the_hellinger_fidelity(wires):
    u, v = nearby_chains(np.random.default_rng(wires), wires, 0.2)
    truth = (np.abs(vector_of(u)) @ np.abs(vector_of(v))) ** 2
    assert bounds(u, v, "b" * wires, 10) == pytest.approx((truth, truth), abs=1e-8)


def test_windows_are_exact_on_states_that_factor_between_them():
    rng = np.random.default_rng(0)
    pairs = [nearby_chains(rng, 5, 0.1) for _ in range(8)]
    u, v = ([tensor for pair in pairs for tensor in pair[side]] for side in (0, 1))
    truth = np.prod([np.abs(vector_of(a)) @ np.abs(vector_of(b)) for a, b in pairs]) ** 2
    assert bounds(u, v, "b" * 40, 5) == pytest.approx((truth, truth), abs=1e-8)
