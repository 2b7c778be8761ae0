"""This module decides where the wires of a process are measured, and in which order its operations run.

Lowering has deferred all measurements. A trajectory undoes that, since a wire that is measured early leaves
the state smaller.
"""

import enum
import itertools
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from noisyeq_cli.base.budget import Budget
from noisyeq_cli.base.groups import Groups
from noisyeq_cli.base.matrices import Array
from noisyeq_cli.circuit.channel import Channel
from noisyeq_cli.circuit.channel_table import MEASUREMENT
from noisyeq_cli.circuit.gates import Gate, LibraryGate, OperatorGate
from noisyeq_cli.lowering.cones import observed, readout_matrix
from noisyeq_cli.lowering.process import Process
from noisyeq_cli.mps.shapes import chains

# A group costs as much as this many amplitudes, however small its vector is.
_OVERHEAD = 128


class Action(enum.IntEnum):
    """These are the steps that are no operations, with the kernel's numbers."""

    MEASURE = -1
    OUTPUT = -2  # This measures an output bit, and misreads it as its readout error says.
    SCRAMBLE = -3  # This gives each basis state of its wires a random phase.
    UNSCRAMBLE = -4


class Step(NamedTuple):
    """A gate on more than two wires is one operator, with its wires in that operator's order."""

    action: Gate | Channel | Action
    wires: tuple[int, ...]


Group = list[Step]


class Steps(NamedTuple):
    """These are the steps of a process, and the stochastic matrix of each output's last readout errors."""

    listed: list[Step]
    readout: dict[int, Array]


def steps_of(process: Process, budget: Budget, *, sums_readout: bool) -> Steps:
    """Returns the light cone of a flattened process, with each wire measured as soon as only its value
    counts.

    With `sums_readout`, the readout errors right behind an output's measurement are taken out of the steps.
    """
    backwards: list[Step] = []
    readout: dict[int, Array] = {}
    # An output is unread until its last measurement is met, and then open until another operation is.
    unread, is_open = set(process.bit_outputs), set[int]()
    seen = observed(process, budget, with_measurements=True).tape
    for operation, wires in budget.paced(zip(reversed(seen.operations), reversed(seen.qubits), strict=True)):
        if operation is MEASUREMENT and (wires[0] in unread or wires[0] in is_open):
            unread.discard(wires[0])
            is_open.add(wires[0])
        elif sums_readout and wires[0] in is_open and (matrix := readout_matrix(operation)) is not None:
            readout[wires[0]] = readout.get(wires[0], np.eye(2)) @ matrix
        else:
            if not is_open.isdisjoint(wires):
                backwards += (Step(Action.OUTPUT, (wire,)) for wire in wires if wire in is_open)
                is_open.difference_update(wires)
            if isinstance(operation, Gate) and len(wires) > 2:
                parts = (part.on(wires) for part in operation.parts[::-1] if part.qubits)
                backwards += (Step(OperatorGate(part), part.qubits) for part in parts)
            else:
                backwards.append(Step(Action.MEASURE if operation is MEASUREMENT else operation, wires))
    backwards += (Step(Action.OUTPUT, (wire,)) for wire in sorted(unread | is_open))
    return Steps(backwards[::-1], readout)


def scrambled(steps: Sequence[Step], inputs: tuple[int, ...], outputs: tuple[int, ...]) -> list[Step]:
    """Returns the steps between the preparation of a state with random phases, and the test for that
    state.
    """
    hadamard = LibraryGate("h", (), 1)
    before = [*(Step(hadamard, (wire,)) for wire in inputs), Step(Action.SCRAMBLE, inputs)]
    test = (Step(action, (wire,)) for wire in outputs for action in (hadamard, Action.OUTPUT))
    return [*before, *steps, Step(Action.UNSCRAMBLE, outputs), *test]


def without_measuring(steps: Sequence[Step], wires: Collection[int], outputs: Collection[int]) -> list[Step]:
    """Returns the steps without those that measure `wires`, and without those that end one of `outputs`."""
    last = {wire: position for position, step in enumerate(steps) for wire in step.wires}
    return [
        step
        for position, step in enumerate(steps)
        if not (step.action is Action.MEASURE and step.wires[0] in wires)
        and not (
            step.action is Action.OUTPUT and step.wires[0] in outputs and last[step.wires[0]] == position
        )
    ]


def with_discards_measured(groups: Sequence[Group], outputs: Collection[int]) -> list[Group]:
    """Returns the groups with each wire that is no output measured right behind its last step."""
    backwards, seen = list[Group](), set(outputs)
    for group in reversed(groups):
        ending = sorted(_wires_of(group) - seen)
        seen.update(ending)
        if group[0].action is not Action.MEASURE:
            backwards += ([Step(Action.MEASURE, (wire,))] for wire in ending)
        backwards.append(group)
    return backwards[::-1]


def in_groups(steps: Iterable[Step], budget: Budget) -> list[Group]:
    """Returns the steps in runs on two wires, which the kernel fuses, and in an order that finishes wires
    early.
    """
    groups: list[Group] = []
    pair_on: dict[int, Group] = {}  # This is the last group on a wire, if that is a run on two.
    waiting = defaultdict[int, Group](list)  # These operations on one wire have no such run before them.
    for step in budget.paced(steps):
        wires, fuses = step.wires, len(step.wires) <= 2 and not isinstance(step.action, Action)
        if fuses and (group := pair_on.get(wires[0])) and group is pair_on.get(wires[-1]):
            group.append(step)
        elif fuses and len(wires) == 1:
            waiting[wires[0]].append(step)
        else:
            before = [each for wire in wires for each in waiting.pop(wire, ())]
            groups += [[*before, step]] if fuses else [[each] for each in (*before, step)]
            for wire in wires:
                pair_on[wire] = groups[-1] if fuses else []
    groups += ([step] for rest in waiting.values() for step in rest)
    return list(budget.paced(_wire_by_wire(groups)))


def _wires_of(group: Group) -> set[int]:
    return {wire for step in group for wire in step.wires}


def _wire_by_wire(groups: Sequence[Group]) -> Iterator[Group]:
    """Yields the light cone of one wire after the other, along a chain that few gates cross.

    A shallow circuit of any width then has only a few wires between their first gate and their measurement.
    """
    wires = [sorted(_wires_of(group)) for group in groups]
    lanes = defaultdict[int, list[int]](list)
    for number, own in enumerate(wires):
        for wire in own:
            lanes[wire].append(number)
    listed, done = sorted(lanes), dict.fromkeys(lanes, 0)
    site_of = {wire: site for site, wire in enumerate(listed)}
    pairs = {(site_of[a], site_of[b]) for own in wires for a, b in itertools.pairwise(own)}
    order = (
        chains(len(listed), dict.fromkeys(sorted(pairs), 1.0))[0].site_of_node if pairs else site_of.values()
    )

    def next_on(wire: int) -> int | None:
        return lanes[wire][done[wire]] if done[wire] < len(lanes[wire]) else None

    for root in map(listed.__getitem__, order):
        wanted: list[int] = []
        while (first := wanted[-1] if wanted else next_on(root)) is not None:
            number = first
            if (earlier := next((k for k in map(next_on, wires[number]) if k != number), None)) is not None:
                wanted.append(earlier)
                continue
            del wanted[-1:]
            yield groups[number]
            for wire in wires[number]:
                done[wire] += 1
                while (later := next_on(wire)) is not None and len(wires[later]) == 1:
                    yield groups[later]
                    done[wire] += 1


class VectorSize(NamedTuple):
    width: int  # No state vector has more wires.
    amplitudes: float  # This adds up the lengths of the vectors on which the groups act.


def vector_size(groups: Iterable[Group], joined_at_the_end: Sequence[int] = ()) -> VectorSize:
    """Returns what state vectors would need if each operation entangled all its unmeasured wires."""
    blocks, sizes, measured = Groups[int](()), Counter[int](), set[int]()
    widths = Counter[int]()
    for group in (*groups, [Step(Action.SCRAMBLE, tuple(joined_at_the_end))]):
        wires = _wires_of(group) - measured
        roots = set(map(blocks.root, wires))
        width = sum(sizes.pop(root, 1) for root in roots)
        widths[width] += 1
        if group[0].action in (Action.MEASURE, Action.OUTPUT):
            measured |= wires
            width -= len(wires)
        if roots:
            sizes[blocks.join(roots)] = width
    return VectorSize(
        max(widths), sum(times * (_OVERHEAD + 2.0 ** min(k, 100)) for k, times in widths.items())
    )
