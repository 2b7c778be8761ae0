"""Finds the layout at one end of a compiled circuit from the layout at the other."""

import itertools
from dataclasses import replace

import numpy as np

from noisyeq_cli.base.budget import Budget
from noisyeq_cli.miter.miter import Miter
from noisyeq_cli.miter.zipping import TOLERANCES, Block, Zipper


def rewired(
    miter: Miter, budget: Budget, tolerances: tuple[float, ...], *, at_start: bool
) -> tuple[Miter, bool]:
    """The miter with the layout that the zip leaves at that end, and whether the zip got there cleanly."""
    zipper = Zipper(miter, budget, open_end=True, backwards=at_start)
    remainder = zipper.search(tolerances)
    pairs = [pair for block in remainder.front for pair in _pairs(block, zipper.ideal_width)]
    found = {zipper.qubit_at_end[ideal]: zipper.qubit_at_end[noisy] for ideal, noisy in pairs}
    layout = tuple(found[qubit] for qubit in range(zipper.ideal_width))
    clean = not remainder.gate_count and remainder.angle < 10 * TOLERANCES[-1]
    return (replace(miter, start=layout) if at_start else replace(miter, end=layout)), clean


def _pairs(block: Block, ideal_width: int) -> list[tuple[int, int]]:
    """Matches each ideal wire with a noisy one, those that come nearest to factoring out first."""
    ideal = [wire for wire in block.wires if wire < ideal_width]
    noisy = [wire for wire in block.wires if wire >= ideal_width]

    def purity(pair: tuple[int, int]) -> float:
        rows = np.moveaxis(block.tensor, [block.wires.index(wire) for wire in pair], (0, 1)).reshape(4, -1)
        # The purity beyond that of the wires alone: an ancilla is pure, but is no partner.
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
