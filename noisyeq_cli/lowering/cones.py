"""This module finds the part of a process that its outputs can see: their backward light cone, less what only
sets phases.
"""

import enum
import functools
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from noisyeq_cli.base.budget import Budget
from noisyeq_cli.base.matrices import SWAP, Array
from noisyeq_cli.circuit.channel import Channel
from noisyeq_cli.circuit.channel_table import MEASUREMENT, named_channel
from noisyeq_cli.circuit.gates import Gate
from noisyeq_cli.circuit.instruction import Instruction
from noisyeq_cli.circuit.tape import Tape
from noisyeq_cli.lowering.process import Process

# Rounding leaves at most this of a zero.
_ROUNDING = 4e-16


class _Seen(enum.IntEnum):
    """This says how much of a wire the later operations and the outputs depend on."""

    NOTHING = 0
    VALUE = 1  # it might as well be measured here
    STATE = 2


class _Effect(NamedTuple):
    keeps: tuple[bool, ...]  # for each of its wires, whether it leaves the value alone
    is_classical: bool  # the values after it depend only on those before
    is_swap: bool = False


class LightCone(NamedTuple):
    """This says, by position, what the outputs see of the instructions of a process."""

    is_seen: Array
    readout: dict[int, Channel]  # Only a flipped value is seen of these channels, as of this readout error.
    measured: list[tuple[int, int]]  # Behind this position, this wire might as well be measured.


def observed(process: Process, budget: Budget, *, with_measurements: bool = False) -> Process:
    """Returns the light cone of a flattened process, which is the same channel.

    Noise on a value alone becomes readout error, which is weaker.

    With `with_measurements`, a wire is measured wherever that changes nothing, which makes networks smaller.
    """
    cone, tape = light_cone(process, budget), process.tape
    # Readout error takes the place of its channel, so it comes before any measurement behind that position.
    added = [(k, noise, tape.qubits[k]) for k, noise in cone.readout.items()]
    added += [(k, MEASUREMENT, (wire,)) for k, wire in cone.measured if with_measurements]
    added.sort(key=lambda each: each[0])
    is_kept = cone.is_seen
    is_kept[list(cone.readout)] = False
    kept = tape if is_kept.all() else tape.selected(is_kept)
    if added:
        others = Tape.of([Instruction(noise, wires, int(tape.lines[k])) for k, noise, wires in added])
        kept = kept.with_inserted(others, is_kept.cumsum(dtype=np.int32)[[k for k, _, _ in added]])
    return replace(process, tape=kept)


def light_cone(process: Process, budget: Budget) -> LightCone:
    """Follows from the outputs backwards how much of each wire is seen, until that is all of every wire."""
    tape, wires_in_use = process.tape, process.tape.touched()
    cone = LightCone(np.ones(len(tape), dtype=bool), {}, [])
    seen = dict.fromkeys(process.qubit_outputs, _Seen.STATE) | dict.fromkeys(process.bit_outputs, _Seen.VALUE)
    partly_seen = {wire for wire in wires_in_use if seen.get(wire) is not _Seen.STATE}
    effect_of = functools.cache(_effect_of)
    for position, wires in budget.paced(zip(reversed(range(len(tape))), reversed(tape.qubits), strict=True)):
        if partly_seen.isdisjoint(wires):
            if not partly_seen:
                break
            continue
        later, earlier = [seen.get(wire, _Seen.NOTHING) for wire in wires], None
        if any(later):
            effect = effect_of(operation := tape.operation_at(position))
            earlier = _seen_before(effect, later)
        if earlier is None:
            cone.is_seen[position] = False
            continue
        for wire, before, after, keeps in zip(wires, earlier, later, effect.keeps, strict=True):
            if after is _Seen.VALUE and not keeps:
                cone.measured.append((position, wire))
            seen[wire] = before
            (partly_seen.discard if before is _Seen.STATE else partly_seen.add)(wire)
        if isinstance(operation, Channel) and earlier == [_Seen.VALUE]:
            cone.readout[position] = _as_readout(operation)
    cone.measured.reverse()
    return cone


def without_last_phases(process: Process) -> Process:
    """Returns the process without each diagonal gate that only the measurements of all its wires follow, as
    Qiskit drops them.
    """
    waiting, is_kept = set(process.bit_outputs), np.ones(len(process.tape), dtype=bool)
    for position, _, wires in process.tape.backwards():
        if waiting.issuperset(wires):
            is_kept[position] = not all(_effect_of(process.tape.operation_at(position)).keeps)
        waiting.difference_update(wires)
        if not waiting:
            break
    return replace(process, tape=process.tape.selected(is_kept))


def last_readout(process: Process, budget: Budget) -> tuple[dict[int, Array], set[int]]:
    """Returns the stochastic matrix of the readout errors at the very end of each output that has any, by the
    output's number, and the positions of those errors.
    """
    waiting = {wire: number for number, wire in enumerate(process.outputs)}
    found, positions = dict[int, Array](), set[int]()
    for position, operation, wires in budget.paced(process.tape.backwards()):
        if not waiting:
            break
        if (matrix := readout_matrix(operation)) is not None and wires[0] in waiting:
            found[waiting[wires[0]]] = found.get(waiting[wires[0]], np.eye(2)) @ matrix
            positions.add(position)
        else:
            for wire in wires:
                waiting.pop(wire, None)
    return found, positions


def readout_matrix(operation: Gate | Channel) -> Array | None:
    """Returns the stochastic matrix of a readout error, or None for any other operation."""
    if isinstance(operation, Channel) and operation.name == "readout":
        return np.asarray(np.sum(np.abs(operation.kraus) ** 2, axis=0))
    return None


def _seen_before(effect: _Effect, later: list[_Seen]) -> list[_Seen] | None:
    """Returns how much of each wire is seen before an operation, or None if the operation changes nothing
    that is seen.
    """
    only_values = _Seen.STATE not in later
    if only_values and all(keeps or not seen for keeps, seen in zip(effect.keeps, later, strict=True)):
        return None
    if effect.is_swap:
        return later[::-1]
    if only_values and effect.is_classical:
        return [_Seen.VALUE] * len(later)
    return [
        max(seen, _Seen.VALUE) if keeps else _Seen.STATE
        for keeps, seen in zip(effect.keeps, later, strict=True)
    ]


def _effect_of(operation: Gate | Channel) -> _Effect:
    if isinstance(operation, Channel):
        return _effect_of_kraus(operation.kraus)
    parts = [part for part in operation.parts if part.qubits]
    if len(parts) != 1:
        return _Effect((not parts,) * operation.width, is_classical=not parts)
    ((matrix, qubits, controls),) = parts
    on_targets = _effect_of_kraus(matrix[None])
    keeps = dict(zip(qubits[len(controls) :], on_targets.keeps, strict=True))
    is_swap = operation.width == 2 and np.array_equal(matrix, SWAP)
    return _Effect(
        tuple(keeps.get(k, True) for k in range(operation.width)), on_targets.is_classical, is_swap
    )


def _effect_of_kraus(kraus: Array) -> _Effect:
    rows, columns = np.nonzero((np.abs(kraus) > _ROUNDING).any(axis=0))
    changed, side = int(np.bitwise_or.reduce(rows ^ columns)), kraus.shape[1]
    keeps = tuple(not changed >> place & 1 for place in reversed(range(side.bit_length() - 1)))
    return _Effect(keeps, side <= 32 and _is_classical(kraus))


def _is_classical(kraus: Array) -> bool:
    """Returns whether Σ K†|x⟩⟨x|K is diagonal for each outcome x, as far as rounded amplitudes can tell.

    The tolerance shrinks with the amplitudes, since F moves with the square root of a tiny probability.
    """
    effects = np.abs(np.einsum("kxi,kxj->xij", kraus.conj(), kraus))
    amplitudes = np.sqrt(np.einsum("xii->xi", effects))
    tolerance = _ROUNDING * np.maximum(amplitudes[:, :, None], amplitudes[:, None, :])
    return bool((effects * (1 - np.eye(kraus.shape[1])) <= tolerance).all())


@functools.lru_cache(maxsize=4096)
def _as_readout(channel: Channel) -> Channel:
    probabilities = np.minimum(1.0, np.sum(np.abs(channel.kraus) ** 2, axis=0))
    return named_channel("readout", float(probabilities[1, 0]), float(probabilities[0, 1]))
