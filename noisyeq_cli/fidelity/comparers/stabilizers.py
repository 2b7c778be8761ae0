"""Clifford gates, by the checks on their output: linear in the gates, however many ancillas there are."""

from noisyeq_cli.fidelity.comparers.comparer import MethodComparer
from noisyeq_cli.fidelity.method import Method
from noisyeq_cli.lowering.process import Process
from noisyeq_cli.miter.miter import Miter

_MANY_ANCILLAS, _FEW_QUBITS = 12, 12


def is_mostly_ancillas(miter: Miter) -> bool:
    """As in error correction. Against a unitary, the other methods are as quick on any other circuit."""
    return len(miter.start) <= _FEW_QUBITS and len(miter.noisy.dilated().ancillas) > _MANY_ANCILLAS


class SameStabilizers(MethodComparer):
    name = "stabilizers"

    def applies(self) -> bool:
        return not self._miter.is_unitary or is_mostly_ancillas(self._miter)

    def _new_method(self) -> Method:
        from noisyeq_cli.fidelity.methods.clifford import Stabilizers

        return Stabilizers(self._miter.mapped(Process.flattened), self._context)
