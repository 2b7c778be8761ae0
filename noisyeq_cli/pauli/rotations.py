"""This module wraps the kernel that writes circuits as Pauli rotations in a Clifford frame, and cancels
them.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from noisyeq_cli.base import costs
from noisyeq_cli.base.budget import Budget
from noisyeq_cli.kernels import _native
from noisyeq_cli.pauli.strings import Pauli, Rotation


class Segment(NamedTuple):
    """A segment is the instructions of a circuit from `first` up to `last`, moved to `wires`."""

    circuit: _native.RotationCircuit
    first: int
    last: int
    inverted: bool
    wires: Sequence[int]
    source: Sequence[int] = ()  # afterwards, wire k takes what is on wire source[k]

    def inverse(self) -> "Segment":
        return self._replace(inverted=not self.inverted)


@dataclass(frozen=True)
class RotationProduct:
    """A product writes a circuit as `rotations` and then a Clifford gate C, up to an error of `angle`.

    The wires from `inputs` on are ancillas in |0⟩. Work that takes more than `seconds` raises AllowanceUsed.
    """

    native: _native.Product
    width: int
    inputs: int

    @staticmethod
    def of(
        segments: Sequence[Segment], width: int, inputs: int, tolerance: float, seconds: float, budget: Budget
    ) -> "RotationProduct":
        native = _native.Product(segments, width, inputs, tolerance, seconds / costs.TDD_CALL, budget.check)
        return RotationProduct(native, width, inputs)

    def simplified(
        self, tolerance: float, seconds: float, budget: Budget, *, closed: bool
    ) -> "RotationProduct":
        """Returns the product with its rotations merged.

        If `closed`, only its fidelity to the identity on the inputs is kept.
        """
        native = self.native.simplified(tolerance, closed, seconds / costs.TDD_CALL, budget.check)
        return RotationProduct(native, self.width, self.inputs)

    def widths_along(self, segment: Segment, budget: Budget) -> list[int]:
        """Returns on how many wires the product acts after it is moved through 0, 1, 2… gates, for as many as
        let it pass.
        """
        return self.native.widths_along(segment, budget.check)

    @property
    def angle(self) -> float:
        return self.native.angle

    @property
    def rotation_count(self) -> int:
        return self.native.rotation_count()

    @property
    def last_origin(self) -> int:
        """Returns how many instructions of a segment that is not inverted lie up to its last rotation."""
        return self.native.last_origin()

    @cached_property
    def rotations(self) -> list[Rotation]:
        return [Rotation(_pauli(*axis), angle, symbol) for axis, angle, symbol in self.native.rotations()]

    @cached_property
    def frame(self) -> list[tuple[Pauli, Pauli]]:
        """Returns C†·X·C and C†·Z·C for each wire."""
        rows = [_pauli(*row) for row in self.native.frame()]
        return list(zip(rows[::2], rows[1::2], strict=True))


def _pauli(x: bytes, z: bytes, phase: int) -> Pauli:
    return Pauli(_integer(x), _integer(z), phase)


def _integer(words: bytes) -> int:
    in_order = words if np.little_endian else np.frombuffer(words, np.uint64).byteswap().tobytes()
    return int.from_bytes(in_order, "little")
