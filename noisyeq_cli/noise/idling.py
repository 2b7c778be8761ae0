"""This module writes the waits of a scheduled circuit into it, so that a device can add their noise."""

from collections.abc import Sequence
from dataclasses import replace
from typing import assert_never

import numpy as np

from noisyeq_cli.base.budget import Budget
from noisyeq_cli.base.errors import InputError
from noisyeq_cli.base.matrices import Array
from noisyeq_cli.base.messages import Message, input_doubt
from noisyeq_cli.circuit.boxes import is_stretched
from noisyeq_cli.circuit.channel import Channel
from noisyeq_cli.circuit.circuit import Circuit
from noisyeq_cli.circuit.gates import Gate
from noisyeq_cli.circuit.instruction import Action, Barrier, Box, Delay, Operation, Reset, action_of
from noisyeq_cli.circuit.logic import Measure, measurements_behind
from noisyeq_cli.circuit.tape import Tape
from noisyeq_cli.noise.insertion import BadCalibration, NoiseModel, Timing, insert_noise
from noisyeq_cli.noise.schedule import MOMENTS, Schedule, Timed, Watched
from noisyeq_cli.noise.waits import find_waits, is_straight, is_stretch_or_timed_box


def timing_of(models: Sequence[NoiseModel]) -> Timing | None:
    return next((model.timing for model in models if model.timing), None)


def method_of(schedule: str | None, models: Sequence[NoiseModel]) -> str | None:
    """Returns how a circuit is scheduled: as --schedule says, or else as the model with the lengths does."""
    return schedule or next((model.own_schedule for model in models if model.timing), None)


def required_timing(models: Sequence[NoiseModel]) -> Timing:
    timing = timing_of(models)
    if timing is None:
        raise InputError(
            "--schedule needs the lengths of the gates, T1 and T2, and no --noise gives them",
            fix="give a device file that has them, like IBM's calibration CSV or properties JSON",
        )
    return timing


def with_waits(
    circuit: Circuit, method: str, models: Sequence[NoiseModel], watched: Watched, budget: Budget
) -> Circuit:
    if len(models) > 1:  # another model's noise may take a qubit out of |0⟩ at the start
        watched = watched._replace(from_start=watched.from_start | circuit.qubits_in_use)
    tape, timing = circuit.instructions, required_timing(models)
    try:
        lengths, unknown = lengths_in(circuit, timing, budget)
    except BadCalibration as error:
        raise _broken_gates(circuit, models, budget) or error from None
    circuit = replace(circuit, warnings=circuit.warnings + _borrowed_lengths(circuit, timing))
    if needed := unknown.keys() - _of_no_consequence(circuit, set(unknown), method, watched):
        fault = unknown[min(needed)]
        fault.line = int(tape.lines[min(needed)])
        raise fault
    try:
        if method == MOMENTS and (positions := tape.positions(is_stretch_or_timed_box)):
            cause = "Cirq's moments have no place for a stretch or a box with a duration"
            raise InputError(cause, line=int(tape.lines[positions[0]]), fix="give --schedule")
        if method != MOMENTS and is_straight(tape):
            waits = find_waits(tape, lengths, method, watched, budget)
            return replace(circuit, instructions=waits.written_into(tape))
        timed = with_lengths(tape, lengths)
        if tape.where(is_stretched).any():
            from noisyeq_cli.noise.stretches import with_stretches_resolved

            timed = with_stretches_resolved(timed, method, timing, budget)
        return replace(
            circuit,
            instructions=Tape.of(list(Schedule(timed, method, budget, circuit.moments).padded(watched))),
        )
    except InputError as error:
        raise error.at(circuit.file) from None


def _broken_gates(circuit: Circuit, models: Sequence[NoiseModel], budget: Budget) -> BadCalibration | None:
    """Returns the error that lists all broken gates, of which a gate without a length is usually one."""
    try:
        insert_noise(circuit, models, budget)
    except InputError as error:
        return error if isinstance(error, BadCalibration) else None
    return None


def _borrowed_lengths(circuit: Circuit, timing: Timing) -> list[Message]:
    """Returns a warning for each further kind of measurement or reset that the device does not time."""
    tape, names = circuit.instructions, set[str]()
    for position in tape.positions(lambda kind: isinstance(action_of(kind), Measure | Reset)):
        action = action_of(tape.kinds[position])
        assert isinstance(action, Measure | Reset)
        if "_" in action.name and not timing.has_own_length(action.name, tape.qubits[position][0]):
            names.add(action.name)
    cause = "the device gives no length for '{}', so the plain instruction's is taken"
    return [input_doubt(circuit.file, cause.format(name)) for name in sorted(names)]


def own_qubits(circuit: Circuit) -> set[int]:
    """Returns the qubits of a circuit. A file with physical qubits has only those that it names."""
    if not circuit.physical:
        return set(range(circuit.width))
    return circuit.instructions.touched()


def lengths_in(circuit: Circuit, timing: Timing, budget: Budget) -> tuple[Array, dict[int, InputError]]:
    """Returns the length of each instruction, and by position the errors for measurements and resets of
    unknown length.

    These take no time.
    """
    tape = circuit.instructions
    uses, first_positions = tape.uses, tape.uses.first_positions()
    lengths, faults = np.zeros(len(uses.values)), dict[int, InputError]()
    known: dict[tuple[object, tuple[int, ...]], float] = {}
    for number in budget.paced(first_positions.argsort().tolist()):
        kind, qubits = uses.values[number]
        action = action_of(kind)
        key = (action.name, action.label) if isinstance(action, Gate) else action, qubits
        try:
            if key not in known:
                known[key] = length_of(action, qubits, timing)
            lengths[number] = known[key]
        except InputError as error:
            faults[number] = error.at(circuit.file, int(tape.lines[first_positions[number]]))
            if not isinstance(action, Measure | Reset):
                raise
    unknown = np.isin(uses.numbers, list(faults)).nonzero()[0].tolist() if faults else []
    return lengths[uses.numbers], {position: faults[uses.numbers[position]] for position in unknown}


def with_lengths(tape: Tape[Operation], lengths: Array) -> list[Timed]:
    return list(zip(tape, lengths.tolist(), strict=True))


def length_of(action: Action, qubits: tuple[int, ...], timing: Timing) -> float:
    """Returns a length in seconds. It is 0 where it depends on a stretch, and a box has it at its start."""
    match action:
        case Barrier(role="opens", box=Box(duration=InputError() as fault)):
            raise InputError(f"in the duration of this box: {fault.cause}", fix=fault.fix)
        case Barrier(role="opens", box=Box(condition=condition, duration=Delay() as duration)):
            if condition != 1:
                raise InputError(
                    "a box with a duration cannot be scheduled where it depends on a measurement"
                )
            return length_of(duration, qubits, timing)
        case Delay(unit="stretch"):
            return 0.0
        case Gate() | Measure() | Reset() | Delay():
            return timing.length(action, qubits)
        case Channel() | Barrier():
            return 0.0
        case _:
            assert_never(action)


def _of_no_consequence(circuit: Circuit, unknown: set[int], method: str, watched: Watched) -> set[int]:
    """Returns the positions whose unknown lengths add no wait: those of resets that begin all qubits, or of
    measurements that end them all.
    """
    if not unknown:
        return set()
    tape, in_use = circuit.instructions, circuit.qubits_in_use
    first: dict[int, int] = {}
    last: dict[int, int] = {}
    ends = zip(tape.uses.first_positions().tolist(), tape.uses.last_positions().tolist(), strict=True)
    for (kind, qubits), (earliest, latest) in zip(tape.uses.values, ends, strict=True):
        if not isinstance(action_of(kind), Channel):
            for qubit in qubits or in_use:
                first[qubit] = min(first.get(qubit, earliest), earliest)
                last[qubit] = max(last.get(qubit, latest), latest)
    read = measurements_behind(circuit.conditions)
    resets = {qubit: k for qubit, k in first.items() if isinstance(tape.kinds[k], Reset)}
    measurements = {
        qubit: k
        for qubit, k in last.items()
        if isinstance(measure := tape.kinds[k], Measure) and measure not in read
    }
    # Under ALAP, the last gates of any other qubit run beside the measurements, and move earlier gates.
    at_the_end = in_use | watched.to_end if method == "alap" else watched.to_end
    harmless: set[int] = set()
    for positions, waiting in ((resets, in_use | watched.from_start), (measurements, at_the_end)):
        if positions.keys() >= waiting and unknown.issuperset(positions.values()):
            harmless.update(positions.values())
    return harmless
