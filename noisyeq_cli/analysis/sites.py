"""This module lists the noise sites of a process as columns, and adds up their amounts by any column."""

from typing import NamedTuple, assert_never

import numpy as np

from noisyeq_cli.base.matrices import Array
from noisyeq_cli.circuit.channel import Channel
from noisyeq_cli.circuit.column import Column, listed_rows
from noisyeq_cli.circuit.controlled import ControlledChannel, ControlledGate
from noisyeq_cli.circuit.gates import Gate
from noisyeq_cli.circuit.wire_arrays import end_to_end, lengths_of
from noisyeq_cli.lowering.deferral import Plumbing
from noisyeq_cli.lowering.process import Process
from noisyeq_cli.noise.lindblad import BasisChange

# Other noise counts towards the last gate on its first qubit.
_OWN_CAUSES = ("reset", "measure", "readout")
_NO_GATE = "(before any gate)"
# Sums that agree in this many bits are equal, and keep the order of the circuit.
_BITS_THAT_RANK = 33


class Sums(NamedTuple):
    """These are the sums of the sites' amounts for each key, with the largest absolute sum first."""

    keys: Array
    counts: Array
    amounts: Array


class Sites(NamedTuple):
    """These are the noise sites whose amount is not 0, in the order of the circuit."""

    causes: Column[str]
    qubits: Column[tuple[int, ...]]
    lines: Array
    amounts: Array
    places: set[tuple[int, ...]]  # the qubits of every gate and of every site, whatever its amount


def sites_of(process: Process, amounts: Array) -> Sites:
    """Returns the sites of a process, given an amount for each channel among its relevant instructions."""
    tape = process.relevant
    uses = tape.uses.with_values([_name_and_wires(*use) for use in tape.uses.values])
    names, wires = uses.mapped(lambda use: use[0]), uses.mapped(lambda use: use[1])
    is_noise = tape.where(lambda kind: isinstance(kind, Channel))
    (positions,) = is_noise.nonzero()
    positions = positions[amounts != 0]

    causes = [*names.values, _NO_GATE]
    numbers = names.numbers[positions]
    is_unnamed = names.array_of(lambda name: not name, bool)[positions]
    gates = _last_gates(wires, ~is_noise, positions[is_unnamed])
    numbers[is_unnamed] = np.where(gates < 0, len(names.values), names.numbers[gates])
    qubits = wires.mapped(lambda each: tuple(sorted(map(process.qubit_on, each))))
    places = set(qubits.values) - {()}
    return Sites(
        Column.of_used(causes, numbers),
        qubits.selected(positions),
        tape.lines[positions],
        amounts[amounts != 0],
        places,
    )


def _name_and_wires(operation: Gate | Channel, wires: tuple[int, ...]) -> tuple[str, tuple[int, ...]]:
    """Returns a gate's name or a channel's own cause, if it has one, and the wires without a condition's."""
    if isinstance(operation, ControlledGate | ControlledChannel):
        operation, wires = operation.inner, wires[1:]
    match operation:
        case Plumbing() | BasisChange():
            return "", ()
        case Gate():
            return operation.name, wires
        case Channel():
            return operation.cause or (operation.name if operation.name in _OWN_CAUSES else ""), wires
        case _:
            assert_never(operation)


def _last_gates(wires: Column[tuple[int, ...]], is_gate: Array, sites: Array) -> Array:
    """Returns the position of the last gate before each site on its first wire, or −1 if there is none."""
    lengths, (gates,) = lengths_of(wires.values), is_gate.nonzero()
    numbers, count = wires.numbers[gates], np.int64(len(wires))
    # Each wire of each gate gets the key wire·count + position, so the sorted keys list one wire after
    # another.
    keys = end_to_end(wires.values)[listed_rows(lengths, numbers)] * count + gates.repeat(lengths[numbers])
    keys = np.sort(np.append(keys, -1))
    starts = wires.selected(sites).array_of(lambda each: each[0], np.int64) * count
    found: Array = keys[keys.searchsorted(starts + sites) - 1] - starts
    return np.maximum(found, -1)


def sums_by(keys: Array, amounts: Array) -> Sums:
    if not len(keys):
        return Sums(keys, keys, amounts)
    # numpy's stable sort takes linear time on 16 bits, and on the lines, which are nearly in order.
    order = (keys.astype(np.uint16) if keys.max() < 1 << 16 else keys).argsort(kind="stable")
    (starts,) = np.diff(keys[order], prepend=-1).nonzero()
    sums, first = np.add.reduceat(amounts[order], starts), order[starts]
    fractions, exponents = np.frexp(np.abs(sums))
    sizes = np.ldexp(np.rint(fractions * 2.0**_BITS_THAT_RANK), exponents)
    ranked = np.lexsort((first, -sizes))
    return Sums(keys[first[ranked]], np.diff(starts, append=len(keys))[ranked], sums[ranked])
