"""The kinds of state at sizes that density matrices cannot reach, against Aer, each other and closed
forms.
"""

import math
import random

import numpy as np
import pytest
from qiskit import QuantumCircuit
from qiskit.quantum_info import Pauli, Statevector

from noisyeq_cli import Source
from noisyeq_cli.trajectories import program
from noisyeq_cli.trajectories.program import Draws, StateKind
from qasm_benchmarks.experiments import majority_vote
from tests.observables import trotter
from tests.oracle import qasm, random_gate, source
from tests.sampling import after, samplers


def only_values(files, kind, **options):
    with samplers(files, [kind], confidence=0.9, **options) as start:
        method = start()
        method.step(1.0)
        return method.estimators[0]


@pytest.mark.parametrize(("kind", "width"), [(StateKind.VECTORS, 16), (StateKind.MATRIX_PRODUCT, 9)])
def test_one_run_without_noise_gives_the_expectation_values(kind, width):
    """Sixteen qubits are enough for the gates to wait and run in stages."""
    rng, circuit = random.Random(1), QuantumCircuit(width)
    steps = [random_gate(rng, width) for _ in range(14 * width)]
    for step in steps:
        circuit.append(step.action, step.qubits)
    words = ["".join(rng.choice("IXYZ") for _ in range(width)) for _ in range(3)] + ["I" * (width - 2) + "YX"]
    texts = [" ".join(f"{letter}{k}" for k, letter in enumerate(word[::-1])) for word in words]
    state, found = Statevector(circuit), only_values((source(steps, width), None), kind, observable=texts)
    assert found.is_complete
    for word, (lower, upper) in zip(words, found.intervals(), strict=True):
        assert lower <= state.expectation_value(Pauli(word)).real <= upper < lower + 5 * found.program.angle


def test_what_a_matrix_product_discards_widens_the_interval(monkeypatch):
    files, options = (trotter(3, 4, 5), None), {"observable": "Z5 Z6"}
    (exact,) = only_values(files, StateKind.VECTORS, **options).guesses()
    monkeypatch.setitem(program.TRUNCATION, StateKind.MATRIX_PRODUCT, 0.3)
    coarse = only_values(files, StateKind.MATRIX_PRODUCT, **options)
    (guess,), (interval,) = coarse.guesses(), coarse.intervals()
    assert abs(guess.lower - exact.lower) > 1e-6
    assert interval.lower < exact.lower - 0.1 and exact.lower + 0.1 < interval.upper


def test_vectors_and_matrix_products_draw_the_same_trajectories_under_damping():
    """Both take their random numbers in the same order, so they differ only by what is discarded."""
    options = {"observable": " + ".join(f"Z{k}" for k in range(16)), "noise": "amplitude_damping:0.02"}
    values = []
    for kind in (StateKind.VECTORS, StateKind.MATRIX_PRODUCT):
        found = only_values((trotter(1, 16, 3), None), kind, **options)
        values.append(found.program.expectations(Draws(7, 8), found._context.budget, found._sums).values)
    assert np.ptp(values[0]) > 0.1 and np.allclose(*values, atol=1e-3)


def majority(width, p):
    """A repetition code with a majority vote, and the probability that it corrects the flips."""
    fidelity = sum(math.comb(width, k) * p**k * (1 - p) ** (width - k) for k in range(width // 2 + 1))
    return tuple(Source(f"{name}.qasm", text) for name, text in majority_vote(width, p).items()), fidelity


@pytest.mark.parametrize("kind", [StateKind.FRAMES, StateKind.MATRIX_PRODUCT])
def test_a_majority_vote_on_more_qubits_than_a_word_has_bits(kind):
    files, fidelity = majority(67, 0.45)
    with samplers(files, [kind], confidence=0.9999) as start:
        lower, upper = after(start(), 400).interval
    assert lower < fidelity < upper < lower + 0.25


def sampled_as_run(circuit, noise):
    with samplers((circuit, None), list(StateKind), confidence=0.99, as_run=True, noise=noise) as start:
        return after(start(), 20_000).interval


def test_many_random_bits_that_control_gates_are_compared_at_drawn_outcomes():
    """A table would get one of its 2¹⁶ outcomes from each trajectory."""
    rounds = "".join(f"ry(1.5) q[{k}]; c[{k}] = measure q[{k}]; if (c[{k}]) t q[16];\n" for k in range(16))
    circuit = qasm(f"bit[17] c; h q[16];\n{rounds}h q[16]; c[16] = measure q[16];", 17)
    assert sampled_as_run(circuit, "bit_flip:1e-4").lower > 0.8


@pytest.mark.parametrize(("kind", "width"), [(StateKind.VECTORS, 24), (StateKind.MATRIX_PRODUCT, 30)])
def test_wide_gates_with_many_controls_or_idle_qubits(kind, width):
    names, wires = (", ".join(form.format(k) for k in range(width)) for form in ("a{}", "q[{}]"))
    last = width - 1
    gates = f"gate one {names} {{ ry(0.7) a{last}; }}\ngate none {names} {{ }}\n"
    start = f"x q[0:{last - 2}]; h q[{last - 1}];\n"
    circuit = qasm(f"{gates}{start}one {wires}; none {wires}; ctrl({last}) @ x {wires};", width)
    found = only_values((circuit, None), kind, observable=f"Z{last - 1} Z{last}")
    assert found.guesses()[0].lower == pytest.approx(math.cos(0.7))


def test_outputs_are_projected_also_where_frames_could_measure_them_early():
    """Each qubit is only a control behind its H, and is then swapped, so its value is known long before it is
    read.
    """
    gates = "".join(f"h q[{k}]; cp(0.3) q[{k}], q[{k + 1}];\n" for k in range(23))
    swaps = "".join(f"swap q[{k}], q[{23 - k}];\n" for k in range(12))
    circuit = qasm(f"bit[24] c;\n{gates}{swaps}c = measure q;", 24)
    assert sampled_as_run(circuit, "depolarizing:1e-3").lower > 0.8
