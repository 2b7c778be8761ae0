"""This module lists the layouts that `auto` tries, the likeliest and cheapest first."""

import itertools
import math
from collections.abc import Iterator
from dataclasses import replace

from noisyeq_cli.base import costs
from noisyeq_cli.base.budget import Budget
from noisyeq_cli.layout.pairing import starts_by_gates, starts_by_rotations
from noisyeq_cli.layout.placement import OpenLayout
from noisyeq_cli.layout.wiring import Wiring, wiring_by_rotations, wiring_guesses, with_layout
from noisyeq_cli.miter.gate_matching import SEARCH_TOLERANCES
from noisyeq_cli.miter.miter import Miter
from noisyeq_cli.miter.phases import without_final_diagonals
from noisyeq_cli.miter.rotations import seconds_for_a_guess

# Every layout is tried where that is predicted to take no longer.
_ALL_LAYOUTS_SECONDS = 2.0


def guesses(miter: Miter, unknown: OpenLayout, budget: Budget, *, thorough: bool) -> Iterator[Wiring]:
    """Yields guesses, first from one end if that is known, and then from the invariants of the wires."""
    at_start, seconds = unknown.start_is_open, seconds_for_a_guess(_size(miter))

    def started(start: tuple[int, ...], *, by_rotations: bool = False) -> Iterator[Wiring]:
        return from_start(miter, start, unknown, budget, by_rotations=by_rotations)

    unlikely = []
    if unknown.is_open_at_both_ends(miter):  # the start, or the end, may be as assumed
        for wiring in itertools.chain(started(miter.start), _by_gate_matching(miter, budget, at_start)):
            if wiring.clean:
                yield wiring
            else:
                unlikely.append(wiring)
    else:
        yield from _by_gate_matching(miter, budget, at_start)
        yield from wiring_by_rotations(miter, seconds, budget, at_start=at_start)
    if not at_start:
        return

    wires = candidate_wires(miter, unknown)
    tape, added = miter.noisy.tape, miter.noisy.added_wires
    on_qubits = (
        miter.with_noisy_tape(tape.selected(tape.qubits.array_of(added.isdisjoint, bool))) if added else miter
    )
    by_gates = starts_by_gates(on_qubits, wires, unknown.known_end, budget)
    yield from started(next(by_gates))
    by_rotations = starts_by_rotations(on_qubits, wires, unknown.known_end, seconds, budget)
    for start in [*itertools.islice(by_rotations, 1), miter.start]:
        yield from started(start, by_rotations=True)
    if not thorough:
        return
    yield from unlikely
    for start in by_gates:
        yield from started(start)
    for start in by_rotations:
        yield from started(start, by_rotations=True)


def from_start(
    miter: Miter, start: tuple[int, ...], unknown: OpenLayout, budget: Budget, *, by_rotations: bool = False
) -> Iterator[Wiring]:
    """Yields the layouts with this start, and with the end that is left once the gates have cancelled."""
    started = miter.with_start(start).with_end(start)
    if by_rotations:
        found = wiring_by_rotations(started, seconds_for_a_guess(_size(miter)), budget, at_start=False)
    else:
        found = wiring_guesses(started, budget, SEARCH_TOLERANCES, at_start=False)
    for wiring in found:
        end = with_known(wiring.miter.end, unknown.known_end)
        yield Wiring(wiring.miter.with_end(end), wiring.clean and end == wiring.miter.end)


def _by_gate_matching(miter: Miter, budget: Budget, at_start: bool) -> Iterator[Wiring]:
    yield from wiring_guesses(miter, budget, SEARCH_TOLERANCES, at_start=at_start)
    if miter.free_phases and at_start:  # phases that only one circuit has would stop matching at once
        bare, _ = without_final_diagonals(miter)
        for wiring in wiring_guesses(bare, budget, SEARCH_TOLERANCES, at_start=True):
            yield wiring._replace(miter=miter.with_start(wiring.miter.start))


def with_known(guessed: tuple[int, ...], known: dict[int, int]) -> tuple[int, ...]:
    end = list(guessed)
    for qubit, wire in known.items():
        if wire in end:
            end[end.index(wire)] = end[qubit]
        end[qubit] = wire
    return tuple(end)


def candidate_wires(miter: Miter, unknown: OpenLayout) -> list[int]:
    """Returns the wires that a layout may use: enough idle ones for the qubits that are idle too, and then
    those in use.
    """
    touched = {wire for wire in miter.noisy.tape.touched() if wire < unknown.width}
    used = touched.union(unknown.known_end.values())
    others = (wire for wire in dict.fromkeys([*miter.start, *range(unknown.width)]) if wire not in used)
    joined = {qubit for qubits in miter.ideal.tape.qubits.values if len(qubits) > 1 for qubit in qubits}
    wanted = max(len(miter.start) - len(joined), len(miter.start) - len(used))
    return [*itertools.islice(others, wanted), *sorted(used)]


def _size(miter: Miter) -> int:
    return len(miter.ideal.tape) + len(miter.noisy.tape)


def all_layouts(miter: Miter, unknown: OpenLayout) -> list[Miter]:
    """Returns the miter under every layout, or an empty list if the layouts are too many."""
    most = _ALL_LAYOUTS_SECONDS / (costs.LAYOUT_TRIAL + costs.LAYOUT_TRIAL_GATE * _size(miter))
    qubits, at_start = len(miter.start), unknown.start_is_open
    if unknown.is_open_at_both_ends(miter):
        wires, known = sorted({*miter.start, *range(unknown.width)}), unknown.known_end.items()
        if math.perm(len(wires), qubits) * math.perm(len(wires) - len(known), qubits - len(known)) > most:
            return []
        starts = list(itertools.permutations(wires, qubits))
        ends = [end for end in starts if all(end[qubit] == wire for qubit, wire in known)]
        return [miter.with_start(start).with_end(end) for start in starts for end in ends]

    # A wire that meets no other is no use to a qubit that is not on it.
    fixed = miter.end if at_start else miter.start
    wires = sorted(
        {*fixed, *replace(miter.noisy, inputs=fixed, outputs=fixed).ancillas} - miter.noisy.added_wires
    )
    if math.perm(len(wires), qubits) > most:
        return []
    return [with_layout(miter, each, at_start=at_start) for each in itertools.permutations(wires, qubits)]
