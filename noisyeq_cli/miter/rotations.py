"""The Python face of the rotations kernel, which writes circuits as Pauli rotations and cancels them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from noisyeq_cli.base import costs
from noisyeq_cli.base.budget import Budget
from noisyeq_cli.kernels import _native
from noisyeq_cli.lowering.arrays import gate_arrays
from noisyeq_cli.lowering.process import Process
from noisyeq_cli.miter.miter import Miter
from noisyeq_cli.miter.paulis import Pauli, Rotation

AllowanceUsed = _native.AllowanceUsed
GaveUp = _native.GaveUp


def seconds_for_a_guess(gates: int) -> float:
    """What one cancellation may take, where the wires are only guessed."""
    return 0.1 + 2e-5 * gates


class Segment(NamedTuple):
    """The instructions from `first` up to `last`, on other wires."""

    circuit: _native.RotationCircuit
    first: int
    last: int
    inverted: bool
    wires: Sequence[int]
    source: Sequence[int] = ()  # afterwards, wire k takes what is on wire source[k]

    def inverse(self) -> "Segment":
        return self._replace(inverted=not self.inverted)


@dataclass(frozen=True)
class Product:
    """A circuit as `rotations` and then a Clifford gate C, up to `angle`.

    The wires from `inputs` on are ancillas in |0⟩. Work that takes more than `seconds` raises AllowanceUsed.
    """

    native: _native.Product
    width: int
    inputs: int

    @staticmethod
    def of(
        segments: Sequence[Segment], width: int, inputs: int, tolerance: float, seconds: float, budget: Budget
    ) -> "Product":
        native = _native.Product(segments, width, inputs, tolerance, seconds / costs.TDD_CALL, budget.check)
        return Product(native, width, inputs)

    def simplified(self, tolerance: float, seconds: float, budget: Budget, *, closed: bool) -> "Product":
        """If `closed`, only its fidelity to the identity on the inputs is kept."""
        native = self.native.simplified(tolerance, closed, seconds / costs.TDD_CALL, budget.check)
        return Product(native, self.width, self.inputs)

    def widths_along(self, segment: Segment, budget: Budget) -> list[int]:
        """On how many wires it acts once it is moved through 0, 1, 2… gates, as far as they let it pass."""
        return self.native.widths_along(segment, budget.check)

    @property
    def angle(self) -> float:
        return self.native.angle

    @property
    def rotation_count(self) -> int:
        return self.native.rotation_count()

    @cached_property
    def rotations(self) -> list[Rotation]:
        return [Rotation(_pauli(*axis), angle) for axis, angle in self.native.rotations()]

    @cached_property
    def frame(self) -> list[tuple[Pauli, Pauli]]:
        """C†·X·C and C†·Z·C, for each wire."""
        rows = [_pauli(*row) for row in self.native.frame()]
        return list(zip(rows[::2], rows[1::2], strict=True))


class RotationPair:
    """Both circuits of a miter as rotations. Raises GaveUp for a gate that has no such form.

    Qubit k starts on wire k of a product, and the ancillas follow.
    """

    def __init__(self, miter: Miter, budget: Budget) -> None:
        self.miter, self._budget = miter, budget
        self.wires = (*miter.start, *miter.noisy.ancillas)  # of the noisy circuit, for each of a product
        self.inputs, self.width = len(miter.start), len(self.wires)
        self.ideal = segment_of(miter.ideal, miter.ideal.inputs, budget)
        self.noisy = segment_of(miter.noisy, self.wires, budget)

    @cached_property
    def noisy_and_back(self) -> Segment:
        """The noisy circuit, with each qubit then taken back to where it started."""
        end = [self.noisy.wires[wire] for wire in self.miter.end]
        return self.noisy._replace(source=end + sorted(set(range(self.width)).difference(end)))

    def product(self, segments: Sequence[Segment], tolerance: float, seconds: float = math.inf) -> Product:
        return Product.of(segments, self.width, self.inputs, tolerance, seconds, self._budget)

    def ring(self, tolerance: float, seconds: float) -> Product:
        """U†·V, whose fidelity to the identity is G."""
        return self.product([self.noisy_and_back, self.ideal.inverse()], tolerance, seconds)


def segment_of(process: Process, wires: Sequence[int], budget: Budget) -> Segment:
    """All its gates, for a product whose wire k is `wires[k]`."""
    places = [0] * (max(wires, default=-1) + 1)
    for place, wire in enumerate(wires):
        places[wire] = place
    circuit = _native.RotationCircuit(gate_arrays(process.gates, budget), budget.check)
    return Segment(circuit, 0, len(process.gates), False, places)


def _pauli(x: bytes, z: bytes, phase: int) -> Pauli:
    return Pauli(_integer(x), _integer(z), phase)


def _integer(words: bytes) -> int:
    in_order = words if np.little_endian else np.frombuffer(words, np.uint64).byteswap().tobytes()
    return int.from_bytes(in_order, "little")
