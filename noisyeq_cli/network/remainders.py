"""This module builds the network of what gate matching leaves.

Its groups alternate between the two circuits.
"""

import numpy as np

from noisyeq_cli.base.budget import Budget
from noisyeq_cli.miter.gate_matching import Block, Remainder
from noisyeq_cli.network.alternation import alternating
from noisyeq_cli.network.builder import OPERATION_ERROR, Network, NetworkBuilder


def remainder_network(remainder: Remainder, budget: Budget) -> tuple[float, Network | None]:
    """Returns a factor and a network.

    The fidelity of the gates is the factor times the network's squared norm.
    """
    gates = [gate.operator for gate in remainder.gates]
    factor, front, back = _close_finished_blocks(remainder, {wire for gate in gates for wire in gate.qubits})
    if not front:
        return factor, None

    # A decision diagram tests the two wires of a pair next to each other.
    by_partner = sorted(front, key=lambda block: min(block.wires))
    wires = [wire for block in by_partner + back for wire in _interleaved(block, remainder.ideal_width)]
    place = {wire: number for number, wire in enumerate(dict.fromkeys(wires))}
    ancillas = {block.wires[0] for block in front if len(block.wires) == 1}
    partner = {min(block.wires): max(block.wires) for block in front if len(block.wires) == 2}

    builder = NetworkBuilder(OPERATION_ERROR * len(gates))
    # Gate k is group 3k + 1. A block comes just before its first gate, or just after its last.
    first_gate, last_gate = dict[int, int](), dict[int, int]()
    for number, gate in enumerate(alternating(gates, remainder.ideal_width, partner, ancillas)):
        budget.check()
        builder.group = 3 * number + 1
        builder.add_operator(gate, [place[wire] for wire in gate.qubits])
        for wire in gate.qubits:
            first_gate.setdefault(wire, number)
            last_gate[wire] = number
    for block in front:
        builder.group = 3 * min(first_gate.get(wire, len(gates)) for wire in block.wires)
        builder.add_tensor(block.tensor, [builder.first(place[wire]) for wire in block.wires])
    environment = []
    for block in back:
        builder.group = 3 * max(last_gate.get(wire, 0) for wire in block.wires) + 2
        outside = [wire for wire in block.wires if wire >= remainder.first_environment]
        environment += [builder.current(place[wire]) for wire in outside]
        tensor = block.tensor * 2 ** (len(outside) / 2)
        builder.add_tensor(tensor, [builder.current(place[wire]) for wire in block.wires])
    return factor, builder.finish(environment)


def _close_finished_blocks(remainder: Remainder, busy: set[int]) -> tuple[float, list[Block], list[Block]]:
    """Takes the overlap of blocks that face each other with no gate between them."""
    limit = remainder.first_environment
    back = {frozenset(wire for wire in block.wires if wire < limit): block for block in remainder.back}
    factor, front = 1.0, []
    for block in remainder.front:
        other = back.pop(frozenset(block.wires), None) if busy.isdisjoint(block.wires) else None
        if other is None:
            front.append(block)
            continue
        outside = [wire for wire in other.wires if wire >= limit]
        facing = other.along([*outside, *block.wires])
        overlap = facing.reshape(1 << len(outside), -1) @ block.tensor.ravel()
        factor *= float(np.vdot(overlap, overlap).real) * (1 << len(outside))
    return factor, front, list(back.values())


def _interleaved(block: Block, ideal_width: int) -> list[int]:
    sides = [
        sorted(wire for wire in block.wires if (wire >= ideal_width) == noisy) for noisy in (False, True)
    ]
    return [wire for _, wire in sorted((k, wire) for side in sides for k, wire in enumerate(side))]
