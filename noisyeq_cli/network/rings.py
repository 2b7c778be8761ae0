"""This module builds the three networks of a ring.

Each is scaled so that it gives F, or a term of F, directly.
"""

from collections.abc import Sequence

import numpy as np

from noisyeq_cli.base.budget import Budget
from noisyeq_cli.base.matrices import Array, Operator, identity, kron
from noisyeq_cli.circuit.channel import Channel
from noisyeq_cli.miter.fusion import Fuser, Site, Step
from noisyeq_cli.miter.ring import Ring
from noisyeq_cli.network.builder import OPERATION_ERROR, Network, NetworkBuilder
from noisyeq_cli.pauli.matrices import to_transfer_matrix

_ZERO, _BOTH = np.array([1.0, 0.0]), np.array([1.0, 1.0])
# The transfer matrix of a gate on n qubits has 16^n entries.
_MAX_PAULI_QUBITS = 3


def term_network(ring: Ring, budget: Budget) -> Network:
    """Returns the network of Algorithm I, in which each site is a tensor whose alternatives are its Kraus
    operators.

    A term of F is the squared norm over the open indices, which are the discarded ancillas.
    """
    builder = builder_for(ring)
    for group, step in zip(_folded(ring), budget.paced(ring.steps), strict=True):
        builder.group = group
        if isinstance(step, Site):
            builder.add_matrices(step.channel.orthogonal_kraus, step.qubits)
        else:
            builder.add_operator(step, step.qubits)
    builder.group = len(ring.steps) * 2
    for wire in ring.ancillas:
        builder.add_tensor(_ZERO, [builder.first(wire)])
    for wire in ring.projected:
        builder.add_tensor(_ZERO, [builder.current(wire)])
    for end, start in ring.closure.items():
        builder.join(builder.current(end), builder.first(start), halve=True)
    return builder.finish([builder.current(wire) for wire in ring.discarded])


def doubled_network(ring: Ring, budget: Budget, opened: Sequence[Channel] = ()) -> Network:
    """Returns the paper's network for Algorithm II: the circuit beside its conjugate, joined by Σ K ⊗ K* at
    each site.

    The sites of the `opened` channels do nothing but show their qubit's value: first all kets, then all bras.
    """
    builder = builder_for(ring)
    beyond = 2 * max([*ring.closure, *ring.closure.values(), *ring.discarded, *ring.projected]) + 2
    shown = [builder.current(beyond + number) for number in range(2 * len(opened))]
    shown_at = {channel: shown[number :: len(opened)] for number, channel in enumerate(opened)}
    for group, step in zip(_folded(ring), budget.paced(ring.steps), strict=True):
        builder.group = group
        if isinstance(step, Site) and step.channel in shown_at:
            for is_bra, index in enumerate(shown_at[step.channel]):
                builder.add_tensor(identity(2), [builder.current(2 * step.qubits[0] + is_bra), index])
        else:
            add_doubled(builder, step)
    builder.group = len(ring.steps) * 2
    for wire in ring.discarded:
        builder.join(builder.current(2 * wire), builder.current(2 * wire + 1), halve=False)
    return _closed(builder, ring, _ZERO).finish(shown)


def add_doubled(builder: NetworkBuilder, step: Step) -> None:
    """Adds a step beside its conjugate. Wire w has its ket on 2w, and its bra on 2w + 1."""
    kets = [2 * wire for wire in step.qubits]
    bras = [wire + 1 for wire in kets]
    if isinstance(step, Site):
        builder.add_matrices(step.channel.superoperator, kets + bras)
    else:
        builder.add_operator(step, kets)
        builder.add_operator(Operator(step.matrix.conj(), step.qubits, step.controls), bras)


def fits_pauli_basis(ring: Ring) -> bool:
    return all(isinstance(step, Site) or len(step.qubits) <= _MAX_PAULI_QUBITS for step in ring.steps)


def pauli_network(ring: Ring, budget: Budget) -> Network:
    """Returns the network of Algorithm II in the real Pauli-transfer basis, with gates and noise fused.

    A qubit's Pauli X^x Z^z is two indices. Pauli noise keeps both and diagonal gates keep x, so many indices
    become hyperedges.
    """
    builder = builder_for(ring)
    for transfer in budget.paced(fused_transfers(ring, budget)):
        add_transfer(builder, transfer)
    for wire in ring.discarded:  # the partial trace keeps I alone
        for bit in (0, 1):
            builder.add_tensor(_ZERO, [builder.current(2 * wire + bit)])
    return _closed(builder, ring, _BOTH).finish()  # |0⟩⟨0| = (I + Z)/2


def fused_transfers(ring: Ring, budget: Budget) -> list[Operator]:
    fuser, known = Fuser(cancel=False), dict[tuple[bytes, tuple[int, ...]], Array]()
    for step in budget.paced(ring.steps):
        if isinstance(step, Site):
            transfer = step.channel.transfer_matrix
        elif (key := (step.matrix.tobytes(), step.controls)) in known:
            transfer = known[key]
        else:
            unitary = step.dense()
            transfer = known[key] = to_transfer_matrix(kron(unitary, unitary.conj()))
        fuser.push(Operator(transfer, step.qubits))
    return [step for step in fuser.result() if isinstance(step, Operator)]


def add_transfer(builder: NetworkBuilder, transfer: Operator) -> None:
    """Adds a transfer matrix. Wire w has its x on 2w, and its z on 2w + 1."""
    wires = [2 * wire + bit for wire in transfer.qubits for bit in (0, 1)]
    builder.add_matrices(transfer.matrix, wires, paired=True)


def builder_for(ring: Ring) -> NetworkBuilder:
    return NetworkBuilder(OPERATION_ERROR * len(ring.steps) + ring.site_error())


def _closed(builder: NetworkBuilder, ring: Ring, second_bit_of_zero: Array) -> NetworkBuilder:
    for wire in ring.ancillas:
        builder.add_tensor(_ZERO, [builder.first(2 * wire)])
        builder.add_tensor(second_bit_of_zero, [builder.first(2 * wire + 1)])
    for wire in ring.projected:
        builder.add_tensor(_ZERO, [builder.current(2 * wire)])
        builder.add_tensor(second_bit_of_zero / second_bit_of_zero.sum(), [builder.current(2 * wire + 1)])
    for end, start in ring.closure.items():
        for bit in (0, 1):
            builder.join(builder.current(2 * end + bit), builder.first(2 * start + bit), halve=True)
    return builder


def _folded(ring: Ring) -> list[int]:
    """Returns each step's rank when both circuits are absorbed outwards from their junction, in
    proportion.
    """
    before, after = ring.junction, len(ring.steps) - ring.junction
    distance = [(before - k) / before for k in range(before)] + [(k + 1) / after for k in range(after)]
    order = sorted(range(len(distance)), key=distance.__getitem__)
    return sorted(range(len(order)), key=order.__getitem__)
