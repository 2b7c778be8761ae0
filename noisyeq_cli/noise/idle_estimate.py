"""This module estimates what the waits of a circuit would cost, for the note of a check that leaves them
out.
"""

import math
from collections.abc import Iterator

from noisyeq_cli.base.budget import Budget
from noisyeq_cli.base.errors import InputError
from noisyeq_cli.circuit.channel import Channel
from noisyeq_cli.circuit.circuit import Circuit
from noisyeq_cli.circuit.instruction import Barrier, Conditional, Delay, Operation, Reset, action_of
from noisyeq_cli.circuit.logic import Measure
from noisyeq_cli.noise.idling import length_of, with_lengths
from noisyeq_cli.noise.insertion import Timing
from noisyeq_cli.noise.schedule import TOO_LONG, Schedule, Watched

# A wait has a qubit, a length in seconds, and the probability that it happens.
_Wait = tuple[int, float, float]


def estimated_fidelity(circuit: Circuit, timing: Timing, watched: Watched, budget: Budget) -> float:
    """Returns the product of the waits' own fidelities under ALAP.

    What the device's file lacks is left out.
    """
    is_straight = circuit.instructions.types.isdisjoint((Conditional, Channel, Delay))
    try:
        waits = list((_straight_waits if is_straight else _scheduled_waits)(circuit, timing, watched, budget))
    except InputError:
        return 1.0
    return math.prod(1 - p * timing.idle_loss(qubit, seconds) for qubit, seconds, p in waits)


def _scheduled_waits(circuit: Circuit, timing: Timing, watched: Watched, budget: Budget) -> Iterator[_Wait]:
    schedule = Schedule(with_lengths(circuit, timing, budget)[0], "alap", budget)
    for operation, qubits, _ in schedule.padded(watched):
        if isinstance(wait := action_of(operation), Delay):
            yield qubits[0], wait.length, 0.5 if isinstance(operation, Conditional) else 1


def _straight_waits(circuit: Circuit, timing: Timing, watched: Watched, budget: Budget) -> Iterator[_Wait]:
    """Yields the waits of a circuit without branches in one pass, since every check on a device asks for
    them.

    Times count back from the end.
    """
    tape = circuit.instructions
    everyone = tuple(tape.touched())

    def step(use: tuple[Operation, tuple[int, ...]]) -> tuple[float | None, tuple[int, ...]]:
        action, qubits = action_of(use[0]), use[1]
        if isinstance(action, Barrier):
            return None, qubits or everyone
        try:
            return length_of(action, qubits, timing), qubits
        except InputError:
            if isinstance(action, Measure | Reset):
                return 0.0, qubits
            raise

    ready = dict.fromkeys(everyone, 0.0)
    next_start = dict.fromkeys(watched.to_end, 0.0)
    for length, qubits in budget.paced(reversed(tape.kinds.beside(tape.qubits).mapped(step))):
        end = 0.0
        for qubit in qubits:
            if ready[qubit] > end:
                end = ready[qubit]
        if length is None:
            ready |= dict.fromkeys(qubits, end)
            continue
        for qubit in qubits:
            if end > next_start.get(qubit, end):
                yield qubit, end - next_start[qubit], 1
            ready[qubit] = next_start[qubit] = end + length
    duration = max(ready.values(), default=0.0)
    if math.isinf(duration):
        raise InputError(TOO_LONG)
    yield from ((qubit, duration - next_start[qubit], 1) for qubit in watched.from_start & next_start.keys())
