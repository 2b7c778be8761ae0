"""This module splits a miter into parts that share no wire. Its F is the product of theirs."""

from collections import defaultdict
from typing import NamedTuple

from noisyeq_cli.base.groups import Groups
from noisyeq_cli.circuit.channel import Channel
from noisyeq_cli.circuit.gates import Gate
from noisyeq_cli.circuit.instruction import Instruction
from noisyeq_cli.circuit.tape import Tape
from noisyeq_cli.lowering.process import Process
from noisyeq_cli.miter.miter import Miter


class Component(NamedTuple):
    miter: Miter
    outputs: list[int]  # the numbers of its outputs in the whole miter


def components(miter: Miter) -> list[Component]:
    """Returns the parts of a miter.

    Those that have no output, or only carry an input through, have F = 1 and are left out.
    """
    ideal, noisy = miter.ideal, miter.noisy
    ends = [*zip(ideal.inputs, noisy.inputs, strict=True), *zip(ideal.outputs, noisy.outputs, strict=True)]
    # The noisy circuit's wire w goes by ~w.
    noisy_sets = ([~wire for wire in wires] for wires in noisy.relevant.qubits.values)
    groups = Groups([*ideal.relevant.qubits.values, *noisy_sets, *([ours, ~theirs] for ours, theirs in ends)])
    inputs, outputs = defaultdict[int, list[int]](list), defaultdict[int, list[int]](list)
    for numbers, wires in ((inputs, ideal.inputs), (outputs, ideal.outputs)):
        for number, wire in enumerate(wires):
            numbers[groups.root(wire)].append(number)
    if len(outputs) == 1 and inputs.keys() <= outputs.keys():
        return [Component(miter, list(range(len(ideal.outputs))))]

    instructions = defaultdict[tuple[bool, int], list[Instruction[Gate | Channel]]](list)
    for is_noisy, process in ((False, ideal), (True, noisy)):
        for each in process.relevant:
            instructions[is_noisy, groups.root(~each.qubits[0] if is_noisy else each.qubits[0])].append(each)

    def part(process: Process, is_noisy: bool, root: int) -> Process:
        return with_ends(process, Tape.of(instructions[is_noisy, root]), inputs[root], outputs[root])

    found = (
        Component(Miter(part(ideal, False, root), part(noisy, True, root)), outputs[root]) for root in outputs
    )
    return [each for each in found if not all(map(_only_carries, (each.miter.ideal, each.miter.noisy)))]


def with_ends(process: Process, tape: Tape[Gate | Channel], inputs: list[int], outputs: list[int]) -> Process:
    """Returns a process on `tape` with some of the inputs and outputs, given by their numbers in increasing
    order.
    """
    bits = sum(number >= len(process.outputs) - process.bits for number in outputs)
    return Process(
        tape, tuple(process.inputs[k] for k in inputs), tuple(process.outputs[k] for k in outputs), bits
    )


def _only_carries(process: Process) -> bool:
    return not process.tape and process.inputs == process.outputs
