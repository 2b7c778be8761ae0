"""How often each estimator misses on each kind of state, at a confidence that is low enough to see it.

The circuits have heavy tails, since a rare event changes everything, and noise that is not unital.
"""

import functools
import random

import numpy as np
import pytest
from qiskit.quantum_info import Pauli

from noisyeq_cli.methods.sampling import estimator, outcomes, sequences, tables
from noisyeq_cli.methods.sampling.fidelity import SampledFidelity
from noisyeq_cli.trajectories.program import StateKind, Stratum
from tests.oracle import Step, channel, gate
from tests.programs import Branch, Measurement, ProgramCase, fidelity
from tests.sampling import after, samplers

pytestmark = pytest.mark.slow

RISK, SEEDS, TRAJECTORIES = 0.9, 40, 2000
ESTIMATORS = (
    "PureFidelity",
    "Expectations",
    "TableFidelity",
    "OutcomeFidelity",
    "MeasuredFidelity",
    "DensityFidelity",
)


def noise(kind, strength, qubit):
    text, action = channel(kind, strength, random.Random(0))
    return Step(f"#pragma braket noise {text}", action, [qubit])


@functools.cache
def case_for(name, kind):
    """Three entangled qubits, and a fourth whose rare 1 flips them. Frames cannot damp, so they only
    misread.
    """
    is_clifford = kind is StateKind.FRAMES
    ideal = [gate("h", [0]), gate("cx", [0, 1]), gate("s" if is_clifford else "t", [1]), gate("cx", [1, 2])]
    ideal += [] if is_clifford else [gate("ry", [2], 0.4), gate("rx", [0], 0.7)]
    flips = Branch("", [("if (c[0])", lambda bits: bits[0], [gate("x", [1]), gate("z", [0])])])
    rare = [noise("bit_flip", 0.02, 3), Measurement([3], 0), flips]
    common = noise("depolarizing" if is_clifford else "amplitude_damping", 0.3, 1)
    noisy = [*ideal[:2], common, *ideal[2:], *rare, *(gate("id", [qubit]) for qubit in range(4))]
    case = ProgramCase(3, 4, ideal, noisy, [0, 1, 2], [0, 1, 2], readout=(0.01, 0.1))
    if name not in ("PureFidelity", "MeasuredFidelity"):
        case.zero = [0, 1, 2]
    if name in ("TableFidelity", "OutcomeFidelity", "MeasuredFidelity"):
        case.outcomes, case.measured = True, [0, 1, 2]
    case.discard = [0] * (name == "DensityFidelity")
    if name == "Expectations":
        return case, np.trace(Pauli("IZZ").to_matrix() @ sum(case.states()[1].values())).real
    return case, fidelity(*case.states())


def misses(name, kind, monkeypatch):
    """How often the lower end is too high, and how often the upper one is too low. Each has half the risk."""
    case, truth = case_for(name, kind)
    if name == "OutcomeFidelity":
        monkeypatch.setattr(SampledFidelity, "_ideal_state", lambda *_: None)
    # The bias of small batches would hide all misses of this estimator.
    times = 4 if name == "MeasuredFidelity" else 1
    monkeypatch.setattr(outcomes, "_BATCHES", [8 * times**2])
    options = case.options() | ({"observable": "Z1 Z2"} if name == "Expectations" else {})
    missed = np.zeros(2, dtype=int)
    with samplers(case.files(), [kind], confidence=1 - RISK, **options) as start:
        for seed in range(SEEDS):
            method = start(seed)
            found = after(method, times * TRAJECTORIES)
            assert type(method.estimators[0]).__name__ == name and method.estimators[0].program.kind is kind
            lower, upper = (
                found.evidence.witness.values[0].noisy if name == "Expectations" else found.interval
            )
            missed += truth < lower, truth > upper
    return missed


# Pauli frames have no amplitudes, and so no density matrix.
COMBINATIONS = [
    (name, kind)
    for name in ESTIMATORS
    for kind in StateKind
    if (name, kind) != ("DensityFidelity", StateKind.FRAMES)
]


@pytest.mark.parametrize("name", ESTIMATORS)
def test_misses_are_seen_and_no_more_frequent_than_the_risk(name, monkeypatch):
    found = np.array([misses(name, kind, monkeypatch) for each, kind in COMBINATIONS if each == name])
    assert 0 < found.max() <= RISK / 2 * SEEDS


def with_errors_always(monkeypatch):
    """Draws only trajectories with an error, and forgets to give the one without any its weight."""

    def forget(self, *_):
        self._stratum = Stratum.SOME_ERROR

    monkeypatch.setattr(estimator.Estimator, "_stratify", forget)
    monkeypatch.setattr(estimator.Estimator, "_without_errors", forget)


def with_the_plain_estimate_of_a_table(monkeypatch):
    monkeypatch.setattr(tables.TableFidelity, "_lower_bound", tables.TableFidelity._plain_estimate)


def with_one_trajectory_for_a_batch(monkeypatch):
    """Takes the sample from below, for a single trajectory, as an unbiased one."""
    both = outcomes.samples_at
    monkeypatch.setattr(outcomes, "samples_at", lambda p, q, clip: [both(p, q[[0, 0]] + 1e-99, clip)[0]] * 2)


def with_squared_samples(monkeypatch):
    """Takes the probability of returning for a sample of √F, which its root is."""
    add = sequences.MeanSequence.add
    monkeypatch.setattr(sequences.MeanSequence, "add", lambda self, below, *_: add(self, below**2))


BIASES = {
    "MeasuredFidelity": with_squared_samples,
    "PureFidelity": with_errors_always,
    "Expectations": with_errors_always,
    "TableFidelity": with_the_plain_estimate_of_a_table,
    "OutcomeFidelity": with_one_trajectory_for_a_batch,
    "DensityFidelity": with_errors_always,
}


@pytest.mark.parametrize(("name", "kind"), COMBINATIONS)
def test_a_biased_copy_is_caught(name, kind, monkeypatch):
    BIASES[name](monkeypatch)
    assert misses(name, kind, monkeypatch).max() > RISK / 2 * SEEDS


@pytest.mark.parametrize("mean", [0.002, 0.3, 0.99])
def test_a_sequence_holds_at_all_looks_together(mean):
    rng, missed, runs = np.random.default_rng(0), 0, 100
    for _ in range(runs):
        sequence = sequences.MeanSequence(0.5)
        for size in (1, 3, 10, 30, 100, 300, 1000, 3000):
            sequence.add((rng.random(size) < mean).astype(float))
            lower, upper = sequence.interval()
        missed += not lower <= mean <= upper
    assert 0 < missed <= 0.5 * runs
    assert upper - lower < 8 * (mean * (1 - mean) / sequence.count) ** 0.5
