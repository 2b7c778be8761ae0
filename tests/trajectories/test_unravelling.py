"""The branches of an unravelling add up to the channel."""

import random

import numpy as np
import pytest
from qiskit.quantum_info import Kraus, SuperOp

from noisyeq_cli.base.budget import Budget
from noisyeq_cli.circuit.channel import Channel
from noisyeq_cli.circuit.channel_table import depolarizing, named_channel
from noisyeq_cli.trajectories.unravelling import unravelled
from tests.oracle import KINDS, channel


def unravelling_of(each):
    return unravelled([each], Budget())[each]


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("strength", [1e-6, 0.01, 0.9])
def test_the_branches_add_up_to_the_channel(kind, strength):
    rng = random.Random(0)
    first = Kraus(channel(kind, strength, rng)[1])
    for true in (first, first.compose(Kraus(list(depolarizing(first.num_qubits, strength).kraus)))):
        found = unravelling_of(Channel(np.array(true.data)))
        unitaries = zip(found.probabilities, found.unitaries, strict=False)
        usual = (
            []
            if found.offset or (found.kraus and not found.is_usually_nothing)
            else [found.no_error**0.5 * found.usual]
        )
        operators = [*usual, *(p**0.5 * unitary for p, unitary in unitaries), *found.kraus]
        assert np.abs(SuperOp(Kraus(operators)).data - SuperOp(true).data).max() < 1e-13
        assert found.no_error + sum(found.probabilities) == pytest.approx(1, abs=1e-13)


def test_most_errors_of_a_real_gate_need_no_look_at_the_state():
    relaxation = named_channel("thermal_relaxation", 200e-6, 150e-6, 68e-9)
    gate = depolarizing(2, 0.005).then(relaxation.beside(relaxation))
    found = unravelling_of(gate)
    assert found.is_usually_nothing and 1 - found.no_error < 1.1 * gate.infidelity
    assert found.probabilities[-1] < 0.15 * (1 - found.no_error)


def test_damping_alone_has_no_branch_that_does_nothing():
    found = unravelling_of(named_channel("amplitude_damping", 0.01))
    assert not found.is_usually_nothing and found.no_error == found.offset == pytest.approx(0.99)
