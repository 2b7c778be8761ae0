"""This module writes the two circuits of a miter as Pauli rotations, so that they can cancel."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

from noisyeq_cli.base.budget import Budget
from noisyeq_cli.kernels import _native
from noisyeq_cli.lowering.arrays import gate_arrays
from noisyeq_cli.lowering.process import Process
from noisyeq_cli.lowering.symbols import symbol_rotations
from noisyeq_cli.miter.gate_matching import TOLERANCES
from noisyeq_cli.miter.miter import Miter
from noisyeq_cli.pauli.rotations import RotationProduct, Segment


def seconds_for_a_guess(gates: int) -> float:
    """Returns how much work one cancellation may take, where the wires are only guessed."""
    return 0.1 + 2e-5 * gates


class RotationPair:
    """This holds both circuits of a miter as rotations.

    Creating it raises GaveUp for a gate that has no such form.

    Qubit k starts on wire k of a product, and the ancillas follow.
    """

    def __init__(self, miter: Miter, budget: Budget) -> None:
        self.miter, self._budget = miter, budget
        # Wire k of a product is this wire of the noisy circuit.
        self.wires = (*miter.start, *miter.noisy.ancillas)
        self.inputs, self.width = len(miter.start), len(self.wires)
        self.ideal = segment_of(miter.ideal, miter.ideal.inputs, budget)
        self.noisy = segment_of(miter.noisy, self.wires, budget)

    @cached_property
    def noisy_and_back(self) -> Segment:
        """Returns the noisy circuit, with each qubit then taken back to where it started."""
        end = [self.noisy.wires[wire] for wire in self.miter.end]
        return self.noisy._replace(source=end + sorted(set(range(self.width)).difference(end)))

    def product(
        self, segments: Sequence[Segment], tolerance: float, seconds: float = math.inf
    ) -> RotationProduct:
        return RotationProduct.of(segments, self.width, self.inputs, tolerance, seconds, self._budget)

    def ring(self, tolerance: float, seconds: float) -> RotationProduct:
        """Returns U†·V, whose fidelity to the identity is G."""
        return self.product([self.noisy_and_back, self.ideal.inverse()], tolerance, seconds)


def segment_of(process: Process, wires: Sequence[int], budget: Budget) -> Segment:
    """Returns all gates of a process as a segment, for a product whose wire k is `wires[k]`."""
    places = [0] * (max(wires, default=-1) + 1)
    for place, wire in enumerate(wires):
        places[wire] = place
    circuit = _native.RotationCircuit(
        gate_arrays(process.gates, budget), symbol_rotations(process.gates), budget.check
    )
    return Segment(circuit, 0, len(process.gates), False, places)


def as_rotations(process: Process, wires: Sequence[int], seconds: float, budget: Budget) -> RotationProduct:
    """Returns the gates of one process as a product, in which wire k is `wires[k]` and is an input."""
    segment = segment_of(replace(process, inputs=tuple(wires)), wires, budget)
    return RotationProduct.of([segment], len(wires), len(wires), TOLERANCES[0], seconds, budget)
