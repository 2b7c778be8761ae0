"""This module builds the network of a process's Choi state.

Contracted in order, it is a simulation by density matrices.
"""

import itertools
from collections import defaultdict
from dataclasses import replace

import numpy as np

from noisyeq_cli.base.budget import Budget
from noisyeq_cli.base.matrices import Array
from noisyeq_cli.circuit.channel_table import MEASUREMENT
from noisyeq_cli.lowering.process import Process
from noisyeq_cli.miter.fusion import Site
from noisyeq_cli.miter.ring import Ring, lives
from noisyeq_cli.network.builder import Network, NetworkBuilder
from noisyeq_cli.network.rings import (
    add_doubled,
    add_transfer,
    builder_for,
    fits_pauli_basis,
    fused_transfers,
)

_ZERO, _BOTH, _SAME = np.array([1.0, 0.0]), np.array([1.0, 1.0]), np.eye(2)
# This matrix takes the expectations of I and Z to the probabilities of 0 and 1.
_TO_PROBABILITIES = np.array([[0.5, 0.5], [0.5, -0.5]])


def output_network(process: Process, ring: Ring, budget: Budget) -> Network:
    """Returns the network of a process's open ring.

    Its open indices are the bits, then all kets, then all bras.

    The kets are those of the other outputs, and then those of the inputs' references.
    """
    is_distribution = not process.inputs and not process.qubit_outputs
    build = _distribution if is_distribution and fits_pauli_basis(ring) else _choi_state
    return _without_constant_indices(build(process, ring, budget), budget)


def _distribution(process: Process, ring: Ring, budget: Budget) -> Network:
    """Returns the network of the outcomes' distribution in the Pauli basis, where it is real."""
    builder = builder_for(ring)
    for born, step, gone in lives(fused_transfers(ring, budget), ring):
        budget.check()
        builder.group += 1
        for wire in born:
            builder.add_tensor(_ZERO, [builder.first(2 * wire)])
            builder.add_tensor(_BOTH, [builder.first(2 * wire + 1)])
        if step and not isinstance(step, Site):
            add_transfer(builder, step)
        for wire, bit in itertools.product(gone, (0, 1)):
            builder.add_tensor(_ZERO, [builder.current(2 * wire + bit)])
    ends = _ends(ring)
    for wire in ends:
        builder.add_tensor(_ZERO, [builder.current(2 * wire)])
    return _opened(builder, process, [(builder.current(2 * wire + 1), _TO_PROBABILITIES) for wire in ends])


def _choi_state(process: Process, ring: Ring, budget: Budget) -> Network:
    builder = builder_for(ring)

    def measure(wire: int) -> None:
        builder.join(builder.current(2 * wire), builder.current(2 * wire + 1), halve=False)

    for born, step, gone in lives(ring.steps, ring):
        budget.check()
        builder.group += 1
        for wire, is_bra in itertools.product(born, (0, 1)):
            builder.add_tensor(_ZERO, [builder.first(2 * wire + is_bra)])
        if isinstance(step, Site) and step.channel is MEASUREMENT:
            measure(step.qubits[0])
        elif step:
            add_doubled(builder, step)
        for wire in gone:
            measure(wire)
    ends, qubits = _ends(ring), len(process.qubit_outputs)
    for wire in ends[qubits:]:
        measure(wire)
    shown = [(builder.current(2 * wire), _SAME) for wire in ends[qubits:]]
    for is_bra in (0, 1):
        shown += [(builder.current(2 * wire + is_bra), _SAME) for wire in ends[:qubits]]
        shown += [(builder.first(2 * wire + is_bra), _SAME * 0.5**0.5) for wire in process.inputs]
    return _opened(builder, process, shown)


def _ends(ring: Ring) -> list[int]:
    return sorted(ring.closure, key=ring.closure.__getitem__)


def _opened(builder: NetworkBuilder, process: Process, shown: list[tuple[int, Array]]) -> Network:
    """Finishes a network with open indices.

    Each is shown through its matrix on a wire beyond all others, which keeps them in order.
    """
    outside = [builder.current(2 * max(process.wires) + 2 + number) for number in range(len(shown))]
    for (index, matrix), outer in zip(shown, outside, strict=True):
        builder.group += 1
        builder.add_tensor(matrix, [index, outer])
    return builder.finish(outside)


def _without_constant_indices(network: Network, budget: Budget) -> Network:
    """Removes each index that some tensor forces to be 0, as x is on a wire that holds a bit."""
    tensors, legs = list(network.tensors), [list(indices) for indices in network.legs]
    holders = defaultdict[int, list[int]](list)
    for number, indices in enumerate(legs):
        for index in indices:
            holders[index].append(number)
    waiting = set(range(len(tensors)))
    while waiting:
        budget.check()
        number = waiting.pop()
        for index in set(legs[number]).difference(network.open):
            if not tensors[number].take(1, axis=1 + legs[number].index(index)).any():
                for holder in holders[index]:
                    tensors[holder] = tensors[holder].take(0, axis=1 + legs[holder].index(index))
                    legs[holder].remove(index)
                waiting.update(holders[index])
    return replace(network, tensors=tensors, legs=list(map(tuple, legs)))
