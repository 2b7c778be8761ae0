"""This module guesses the layout at one end of a compiled circuit from the layout at the other."""

import itertools
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from noisyeq_cli.base.budget import Budget
from noisyeq_cli.kernels import _native
from noisyeq_cli.layout.placement import UNRELATED
from noisyeq_cli.miter.gate_matching import TOLERANCES, Block, GateMatcher, Remainder
from noisyeq_cli.miter.miter import Miter
from noisyeq_cli.miter.rotations import RotationPair
from noisyeq_cli.pauli.rotations import RotationProduct
from noisyeq_cli.pauli.strings import Pauli, bits_of


class Wiring(NamedTuple):
    miter: Miter
    clean: bool  # all gates cancelled on the way to that end, and little was discarded
    others: float = 1.0  # no other layout gives the gates a higher fidelity, before `angle` is allowed for
    angle: float = 0.0


def with_layout(miter: Miter, layout: tuple[int, ...], *, at_start: bool) -> Miter:
    return miter.with_start(layout) if at_start else miter.with_end(layout)


def wiring_guesses(
    miter: Miter, budget: Budget, tolerances: tuple[float, ...], *, at_start: bool
) -> Iterator[Wiring]:
    """Yields the layouts that gate matching leaves at the open end: first with the resets, and then without,
    in case those erase data.
    """
    wires = {*miter.start, *miter.end, *miter.noisy.ancillas} - miter.noisy.added_wires
    for fitted in [miter.dilated(), miter] if miter.noisy.can_be_dilated else [miter]:
        matcher = GateMatcher(fitted, budget, open_end=True, backwards=at_start)
        remainder = matcher.search(tolerances)
        partner = dict(pair for block in remainder.front for pair in _pairs(block, matcher.ideal_width))
        found = {matcher.qubit_at_end[ideal]: matcher.qubit_at_end[noisy] for ideal, noisy in partner.items()}
        layout = tuple(found[qubit] for qubit in range(matcher.ideal_width))
        if not wires.issuperset(layout):
            continue
        # Backwards, matching assumes that ancillas end in |0⟩, which proves nothing about other layouts.
        is_proof = not (
            remainder.gate_count or fitted.noisy.can_be_dilated or (at_start and fitted.noisy.ancillas)
        )
        yield Wiring(
            with_layout(miter, layout, at_start=at_start),
            clean=not remainder.gate_count and remainder.angle < 10 * TOLERANCES[-1],
            others=_best_of_others(remainder, partner) if is_proof and not miter.free_phases else 1.0,
            angle=remainder.angle,
        )


def wiring_by_rotations(miter: Miter, seconds: float, budget: Budget, *, at_start: bool) -> Iterator[Wiring]:
    """Yields the layout at the open end.

    Where the rotations cancel from the known end, the Clifford gate that is left is the wiring.
    """
    known = miter.end if at_start else miter.start
    try:
        pair = RotationPair(miter.with_start(known).with_end(known), budget)
        segments = [pair.ideal, pair.noisy.inverse()] if at_start else [pair.ideal.inverse(), pair.noisy]
        inputs = pair.width if at_start else pair.inputs
        product = RotationProduct.of(segments, pair.width, inputs, TOLERANCES[0], seconds, budget)
        for tolerance in TOLERANCES:
            product = product.simplified(tolerance, seconds, budget, closed=False)
    except (_native.GaveUp, _native.AllowanceUsed):
        return
    # This measures how far each wire is from carrying each qubit, by the Paulis that its rows have on the
    # qubits.
    qubits = (1 << pair.inputs) - 1
    distances = []
    for wire, (x_row, z_row) in zip(pair.wires, product.frame, strict=True):
        for qubit in bits_of((x_row.support | z_row.support) & qubits):
            strays = x_row.times(Pauli(1 << qubit, 0)).support | z_row.times(Pauli(0, 1 << qubit)).support
            distances.append(((strays & qubits).bit_count(), qubit, wire))
    found: dict[int, int] = {}
    for _, qubit, wire in sorted(distances):
        if qubit not in found and wire not in found.values():
            found[qubit] = wire
    spare = (wire for wire in pair.wires if wire not in found.values())
    layout = tuple(found[qubit] if qubit in found else next(spare) for qubit in range(pair.inputs))
    if miter.noisy.added_wires.isdisjoint(layout):
        yield Wiring(with_layout(miter, layout, at_start=at_start), clean=product.rotation_count == 0)


def _best_of_others(remainder: Remainder, partner: dict[int, int]) -> float:
    """Bounds G under every other layout.

    A layout's fidelity is at most that of any one qubit on its wire, and another layout moves a qubit.
    """
    moved, weakest = UNRELATED, 1.0
    for block in remainder.front:
        noisy = [wire for wire in block.wires if wire >= remainder.ideal_width]
        for ideal in set(block.wires).difference(noisy):
            kept = {wire: _pair_fidelity(block, ideal, wire) for wire in noisy}
            weakest = min(weakest, max(UNRELATED, *kept.values()))
            moved = max([moved, *(kept[wire] for wire in noisy if wire != partner[ideal])])
    return min(moved, weakest)


def _pair_fidelity(block: Block, ideal: int, noisy: int) -> float:
    traced = np.trace(block.tensor, axis1=block.wires.index(ideal), axis2=block.wires.index(noisy))
    return float(np.vdot(traced, traced).real) / 2


def _pairs(block: Block, ideal_width: int) -> list[tuple[int, int]]:
    """Matches each ideal wire with a noisy one, those that come nearest to factoring out first."""
    ideal = [wire for wire in block.wires if wire < ideal_width]
    noisy = [wire for wire in block.wires if wire >= ideal_width]

    def purity(pair: tuple[int, int]) -> float:
        rows = np.moveaxis(block.tensor, [block.wires.index(wire) for wire in pair], (0, 1)).reshape(4, -1)
        # This is the purity beyond that of the wires alone: an ancilla is pure, but is no partner.
        state = (rows @ rows.conj().T).reshape(2, 2, 2, 2)
        alone = np.einsum("ikjk,lmln->imjn", state, state)
        return round(float(np.sum(np.abs(state - alone) ** 2)), 9)

    candidates = list(itertools.product(sorted(ideal), sorted(noisy)))
    pairs: dict[int, int] = {}
    for ideal_wire, noisy_wire in (
        sorted(candidates, key=purity, reverse=True) if len(candidates) > 1 else candidates
    ):
        if ideal_wire not in pairs and noisy_wire not in pairs.values():
            pairs[ideal_wire] = noisy_wire
    return list(pairs.items())
