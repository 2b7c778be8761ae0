"""This module pairs the qubits of one circuit with the wires of another, by their invariants.

It proves nothing.
"""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from noisyeq_cli.base.budget import Budget
from noisyeq_cli.base.matrices import Array
from noisyeq_cli.kernels import _native
from noisyeq_cli.layout.invariants import Invariants, gate_invariants, rotation_invariants
from noisyeq_cli.lowering.process import Process
from noisyeq_cli.miter.gate_matching import TOLERANCES
from noisyeq_cli.miter.miter import Miter
from noisyeq_cli.miter.rotations import as_rotations

# Each attempt adds a random score of this size: none, then enough to break ties, then enough to overrule weak
# invariants.
_JITTERS = (0, 1e-3, 1e-3, 1e-3, 1e-3, 1e-3, 0.5, 0.5, 2, 2)
# Among wires that are alike, the one listed first wins.
_PREFERENCE = 1e-7


def pairings(
    ideal: Invariants, noisy: Invariants, qubits: int, wires: Sequence[int], budget: Budget
) -> Iterator[tuple[int, ...]]:
    """Yields layouts, the likeliest first.

    Each pairs the clearest match first, and follows its links from there.
    """
    alike = np.zeros((qubits, max(wires) + 1))
    _add_shared(alike, _holders(ideal), _holders(noisy))
    alike[:, wires] -= _PREFERENCE * np.arange(len(wires))
    rng = np.random.default_rng(0)
    scores = (alike + jitter * rng.random(alike.shape) for jitter in _JITTERS)
    yield from distinct(_pairing(each, ideal, noisy, wires, budget) for each in scores)


def _holders(invariants: Invariants) -> dict[Hashable, set[int]]:
    holders = defaultdict(set)
    for wire, own in invariants.own.items():
        for invariant in own:
            holders[invariant].add(wire)
    return holders


def _add_shared(
    scores: Array, qubits: Mapping[Hashable, set[int]], wires: Mapping[Hashable, set[int]]
) -> None:
    """Adds a score for each invariant that a qubit and a wire share.

    The more have it, the less it counts. Sums of multiples of 2⁻²⁰ do not depend on their order.
    """
    for invariant in qubits.keys() & wires.keys():
        rows, columns = list(qubits[invariant]), list(wires[invariant])
        weight = (2**20 // max(len(rows), len(columns))) / 2**20
        if len(rows) == len(columns) == 1:
            scores[rows[0], columns[0]] += weight
        else:
            scores[np.ix_(rows, columns)] += weight


def _pairing(
    scores: Array, ideal: Invariants, noisy: Invariants, wires: Sequence[int], budget: Budget
) -> tuple[int, ...]:
    linked = np.zeros_like(scores)
    free_qubits, free_wires, layout = list(range(len(scores))), list(wires), {}
    while free_qubits:
        budget.check()
        free = np.ix_(free_qubits, free_wires)
        row, column = _clearest(scores[free] + linked[free])
        qubit, wire = free_qubits.pop(row), free_wires.pop(column)
        layout[qubit] = wire
        _add_shared(linked, ideal.links[qubit], noisy.links[wire])
    return tuple(layout[qubit] for qubit in range(len(scores)))


def _clearest(scores: Array) -> tuple[int, int]:
    """Returns the entry that leads the others of its row and of its column by most, and the largest among
    equals.
    """
    rows, columns = np.arange(len(scores)), scores.argmax(axis=1)
    best = scores[rows, columns]
    in_row, in_column = scores.copy(), scores[:, columns]
    in_row[rows, columns] = in_column[rows, rows] = 0
    lead = best - np.maximum(in_row.max(axis=1), in_column.max(axis=0))
    row = int((lead + 0.01 * best).argmax())
    return row, int(columns[row])


def starts_by_gates(
    miter: Miter, wires: Sequence[int], known_end: Mapping[int, int], budget: Budget
) -> Iterator[tuple[int, ...]]:
    """Guesses start layouts for compilers that keep the order of the gates.

    `wires` holds every wire that has a gate.
    """
    qubits = miter.ideal.inputs
    ideal = gate_invariants(miter.ideal.gates, qubits, {qubit: qubit for qubit in known_end}, budget)
    noisy = gate_invariants(replace(miter.noisy, inputs=tuple(wires)).gates, wires, known_end, budget)
    return pairings(ideal, noisy, len(qubits), wires, budget)


def starts_by_rotations(
    miter: Miter, wires: Sequence[int], known_end: Mapping[int, int], seconds: float, budget: Budget
) -> Iterator[tuple[int, ...]]:
    """Guesses start layouts for compilers that resynthesise."""

    def invariants(process: Process, inputs: Sequence[int], outputs: Mapping[int, int]) -> Invariants:
        product = as_rotations(process, inputs, seconds, budget)
        product = product.simplified(TOLERANCES[0], seconds, budget, closed=False)
        return rotation_invariants(product, inputs, outputs)

    try:
        ideal = invariants(miter.ideal, miter.ideal.inputs, {qubit: qubit for qubit in known_end})
        return pairings(
            ideal, invariants(miter.noisy, wires, known_end), len(miter.ideal.inputs), wires, budget
        )
    except (_native.GaveUp, _native.AllowanceUsed):
        return iter(())


def distinct(layouts: Iterable[tuple[int, ...]]) -> Iterator[tuple[int, ...]]:
    """Yields each layout the first time that it comes."""
    seen = set()
    for layout in layouts:
        if layout not in seen:
            seen.add(layout)
            yield layout
