"""This module has gates and channels that a classical bit switches on.

The bit's wire comes first, and holds no superposition.
"""

import functools
import math
from dataclasses import dataclass, field

import numpy as np

from noisyeq_cli.base.matrices import Operator, identity, kron
from noisyeq_cli.circuit.channel import Channel, largest_weight
from noisyeq_cli.circuit.gates import Gate

# Eigenvalues of a Choi state below this are rounding.
_ROUNDING = 1e-16
# Every row of a gate's matrix has a larger entry.
_SIZABLE = 0.05


class ControlledGate(Gate):
    """This gate acts where a bit has `value`.

    A phase on the bit changes nothing, so the gate's own phase is taken out: rx(π) under a bit is a CNOT.
    """

    def __init__(self, inner: Gate, value: int) -> None:
        self.inner, self.value = inner, value
        self.name, self.width, self.size = inner.name, inner.width + 1, inner.size
        self.is_symbolic = inner.is_symbolic

    def _build(self) -> tuple[Operator, ...]:
        return tuple(self._controlled(part) for part in self.inner.parts if part.qubits)

    def _controlled(self, part: Operator) -> Operator:
        matrix = part.matrix
        if not part.controls:
            first = matrix[0, np.argmax(np.abs(matrix[0]) > _SIZABLE)]
            matrix = matrix * (abs(first) / first)
        return Operator(matrix, (0, *(qubit + 1 for qubit in part.qubits)), (self.value, *part.controls))

    def same_as(self, other: Gate) -> bool:
        if not isinstance(other, ControlledGate):
            return False
        return self.value == other.value and self.inner.same_as(other.inner)


@dataclass(frozen=True, eq=False)
class ControlledChannel(Channel):
    inner: Channel = field(kw_only=True)
    value: int = field(kw_only=True)

    @staticmethod
    @functools.lru_cache(maxsize=4096)
    def of(inner: Channel, value: int) -> "ControlledChannel":
        """Returns `inner` under a bit.

        It keeps the weight q of the identity in `inner`, which the bounds build on.
        """
        size = 1 << inner.width
        on, off = np.diag([1 - value, value]), np.diag([value, 1 - value])
        if inner.is_coherent:
            operators = [kron(off, identity(size)) + kron(on, inner.orthogonal_kraus[0])]
        else:
            unchanged = identity(size).ravel() / math.sqrt(size)
            q = largest_weight(inner.choi, unchanged)
            q = q if q > 1e-6 else 0.0  # a smaller one may come from rounding alone
            weights, basis = np.linalg.eigh(inner.choi - q * np.outer(unchanged, unchanged))
            rest = [
                kron(on, math.sqrt(size * weight) * vector.reshape(size, size))
                for weight, vector in zip(weights, basis.T, strict=True)
                if weight > _ROUNDING
            ]
            unchanged_or_off = math.sqrt(q) * identity(2 * size), math.sqrt(1 - q) * kron(off, identity(size))
            operators = [*unchanged_or_off, *rest]
        kraus = Channel(np.array([each for each in operators if each.any()])).trace_preserving().kraus
        return ControlledChannel(kraus, f"conditional {inner.name}", inner=inner, value=value)
