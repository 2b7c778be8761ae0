"""This module estimates what the waits of a circuit would cost, for the note of a check that leaves them
out.
"""

import math

import numpy as np

from noisyeq_cli.base.budget import Budget
from noisyeq_cli.base.errors import InputError
from noisyeq_cli.base.matrices import Array
from noisyeq_cli.circuit.circuit import Circuit
from noisyeq_cli.circuit.instruction import Conditional, Delay, action_of
from noisyeq_cli.noise.idling import lengths_in, with_lengths
from noisyeq_cli.noise.insertion import Timing
from noisyeq_cli.noise.schedule import Schedule, Watched
from noisyeq_cli.noise.waits import find_waits, is_straight


def estimated_fidelity(circuit: Circuit, timing: Timing, watched: Watched, budget: Budget) -> float:
    """Returns the product of the waits' own fidelities under ALAP.

    What the device's file lacks is left out.
    """
    try:
        qubits, seconds, chances = _waits(circuit, timing, watched, budget)
    except InputError:
        return 1.0
    rates = np.zeros((1 + qubits.max(initial=0), 2))
    for qubit in np.bincount(qubits).nonzero()[0].tolist():
        rates[qubit] = timing.decay_rates(qubit)
    # A wait has F = (1 + e^(−t/T1) + 2·e^(−t/T2))/4.
    with np.errstate(over="ignore"):
        of_t1, of_t2 = np.expm1(-seconds * rates[qubits].T)
    return math.exp(np.log1p(chances * (of_t1 + 2 * of_t2) / 4).sum())


def _waits(circuit: Circuit, timing: Timing, watched: Watched, budget: Budget) -> tuple[Array, Array, Array]:
    """Returns the qubit of each wait, its seconds, and the probability that it happens, which in a branch is
    ½.
    """
    tape, (lengths, _) = circuit.instructions, lengths_in(circuit, timing, budget)
    if is_straight(tape):
        _, qubits, seconds = find_waits(tape, lengths, "alap", watched, budget)
        return qubits, seconds, np.ones(len(qubits))
    rows = [
        (on[0], wait.length, 0.5 if isinstance(operation, Conditional) else 1)
        for operation, on, _ in Schedule(with_lengths(tape, lengths), "alap", budget).padded(watched)
        if isinstance(wait := action_of(operation), Delay)
    ]
    qubits, seconds, chances = np.array(rows, dtype=float).reshape(-1, 3).T
    return qubits.astype(int), seconds, chances
