"""Invariants tell the wires of a circuit apart, whatever they are called and however the circuit is
compiled.
"""

import math
from collections import defaultdict
from collections.abc import Hashable, Iterable, Mapping, Sequence

import numpy as np

from noisyeq_cli.base.budget import Budget
from noisyeq_cli.base.matrices import Array, Operator, identity, kron
from noisyeq_cli.circuit.gates import DefinedGate, Gate, LibraryGate
from noisyeq_cli.circuit.library import canonical_name
from noisyeq_cli.circuit.tape import Tape
from noisyeq_cli.miter.gate_matching import Fused
from noisyeq_cli.pauli.matrices import PAULI
from noisyeq_cli.pauli.rotations import RotationProduct
from noisyeq_cli.pauli.strings import bits_of

# The first gates on a wire say enough about it, and so do the first rotations of a circuit.
_GATES_OF_A_WIRE, _ROTATIONS_OF_A_WIRE = 32, 32
# A string with more letters links too many wires to say much about any two.
_MOST_LINKED = 12
# A gate that keeps all but this much of a wire's Paulis on it entangles so little that compilers may drop it.
_NEARLY_LOCAL = 1e-6
# A measurement counts as this many invariants.
_MEASUREMENT_WEIGHT = 4

_ONE = [PAULI[letter] for letter in "xyz"]
_ON_WIRE = {
    1: np.array([_ONE]),
    2: np.array([[kron(p, identity(2)) for p in _ONE], [kron(identity(2), p) for p in _ONE]]),
}


class Invariants:
    """This holds each wire's own invariants, and the wires that each invariant of a pair links it to."""

    def __init__(self) -> None:
        self.own = defaultdict[int, set[Hashable]](set)
        self.links = defaultdict[int, dict[Hashable, set[int]]](lambda: defaultdict(set))

    def link(self, wire: int, other: int, invariants: Iterable[Hashable]) -> None:
        for invariant in invariants:
            self.own[wire].add(invariant)
            self.links[wire]["to", invariant].add(other)
            self.links[other]["from", invariant].add(wire)


def _rough(values: Array | float) -> tuple[int, ...]:
    """Rounds values to a grid whose lines avoid the round numbers that circuits are full of."""
    return tuple(np.floor(np.ravel(values) * 9973.1 + 0.37).astype(int).tolist())


def gate_invariants(
    gates: Tape[Gate], wires: Sequence[int], outputs: Mapping[int, int], budget: Budget
) -> Invariants:
    """Returns the invariants of the fused gates, without their SWAPs.

    `outputs` gives the wires on which some qubits end.

    A gate's block for a wire is the 3 by 3 part of its transfer matrix that stays on that wire. Gates on one
    qubit turn it, and compilers move those about; so invariants are what such turns between gates leave
    alone.
    """
    circuit, invariants = Fused(gates.replaced(_as_usually_compiled), max(wires) + 1, budget), Invariants()
    history: dict[int, list[tuple[Array, tuple[int, ...]]]] = {wire: [] for wire in wires}
    waiting = {wire: np.eye(3) for wire in wires}  # the local gates since the wire's last other one
    for gate in budget.paced(circuit.gates):
        for wire, block in zip(gate.qubits, _blocks(gate), strict=True):
            waiting[wire] = block @ waiting[wire]
            if np.vdot(block, block) < 3 - _NEARLY_LOCAL:
                history[wire].append((waiting[wire], gate.qubits))
                waiting[wire] = np.eye(3)
    for wire in budget.paced(wires, 16):
        _describe_wire(wire, history[wire], waiting[wire], invariants)
    for qubit, wire in outputs.items():
        invariants.own[circuit.end_wire[wire]].update(
            ("output", qubit, k) for k in range(_MEASUREMENT_WEIGHT)
        )
    return invariants


def _blocks(gate: Operator) -> Array:
    width = len(gate.qubits)
    if width > 2:
        return np.zeros((width, 3, 3))
    paulis = _ON_WIRE[width]
    turned = gate.matrix @ paulis @ gate.matrix.conj().T
    blocks: Array = np.einsum("wiab,wjba->wij", paulis, turned).real / len(gate.matrix)
    return blocks


def _describe_wire(
    wire: int, history: list[tuple[Array, tuple[int, ...]]], last: Array, invariants: Invariants
) -> None:
    partners = [other for _, wires in history for other in wires if other != wire]
    for name, order in (("met first", partners), ("met last", partners[::-1])):
        for rank, other in enumerate(dict.fromkeys(order)):
            invariants.link(wire, other, ["met", (name, rank)])

    whole, before = np.eye(3), None
    for position, (block, wires) in enumerate(history[:_GATES_OF_A_WIRE]):
        kept = block.T @ block
        strength = _rough(np.array([kept.trace(), np.vdot(kept, kept)]))
        # The slant is taken against the input's own axes for the first gate, and against the gate before for
        # the others.
        slant = _rough(kept if before is None else np.vdot(kept, before @ before.T))
        found = [("gate", position), strength, (position, strength), (strength, slant), (position, slant)]
        for other in set(wires) - {wire}:
            invariants.link(wire, other, found)
        whole, before = block @ whole, block
    final = last @ history[-1][0] if history else last
    invariants.own[wire] |= {
        ("partners", len(set(partners))),
        ("gates", len(history)),
        ("last", _rough(final @ final.T)),
        ("whole", _rough(last @ whole)),
    }


def _as_usually_compiled(gate: Gate) -> Gate:
    body = _USUAL_BODIES.get(canonical_name(gate.name)) if gate.width == 3 else None
    if body is None:
        return gate
    calls = [(name, tuple(map(int, qubits))) for name, qubits in map(str.split, body.split(", "))]
    return DefinedGate(gate.name, 3, [(LibraryGate(name, (), len(qubits)), qubits) for name, qubits in calls])


_CCZ = "cx 12, tdg 2, cx 02, t 2, cx 12, tdg 2, cx 02, t 1, t 2, cx 01, t 0, tdg 1, cx 01"
_USUAL_BODIES = {"ccz": _CCZ, "ccx": f"h 2, {_CCZ}, h 2", "cswap": f"cx 21, h 2, {_CCZ}, h 2, cx 21"}


def rotation_invariants(
    product: RotationProduct, wires: Sequence[int], outputs: Mapping[int, int]
) -> Invariants:
    """Returns the invariants of a product's axes and tableau, which are given on the inputs.

    Wire k of the product is `wires[k]`.
    """
    invariants = Invariants()

    def add(label: Hashable, letters: dict[int, Hashable]) -> None:
        for place, letter in letters.items():
            invariants.own[wires[place]].add((label, len(letters), letter))
            for other in letters.keys() - {place} if len(letters) <= _MOST_LINKED else ():
                invariants.link(wires[place], wires[other], [(label, letter, letters[other])])

    for axis, angle, _ in product.rotations[: _ROTATIONS_OF_A_WIRE * len(wires)]:
        add(_rough(angle / math.pi), {place: axis.letter(place) for place in bits_of(axis.support)})
    qubit_on = {wire: qubit for qubit, wire in outputs.items()}
    for wire, (x_row, z_row) in zip(wires, product.frame, strict=True):
        places = bits_of(x_row.support | z_row.support)
        letters: dict[int, Hashable] = {place: (x_row.letter(place), z_row.letter(place)) for place in places}
        add(("output", qubit_on.get(wire), x_row.phase, z_row.phase), letters)
    return invariants
