"""These methods recognise circuits that are the same as written."""

from noisyeq_cli.methods.comparers.comparer import Comparer
from noisyeq_cli.miter.miter import Miter
from noisyeq_cli.solver.evidence import Evidence
from noisyeq_cli.solver.interval import UNIT
from noisyeq_cli.solver.method import Finding, Method


class IdenticalGates(Comparer):
    """This comparer settles the common case in which noise has been put into a copy of the ideal circuit."""

    name = "identical gates"

    def applies(self) -> bool:
        return self._miter.has_same_gates() if self._miter.is_unitary else self._miter.is_same_process()

    def step(self, allowance: float) -> Finding:
        return Finding(Evidence.of_value(self.name, UNIT.around(1)), exhausted=True, has_converged=True)


class IdenticalCircuits(Method):
    """This method settles F for two noisy circuits whose gates and noise are the same."""

    def __init__(self, miter: Miter) -> None:
        self._miter = miter

    def applies(self) -> bool:
        return bool(self._miter.ideal.channels) and self._miter.is_same_process()

    def step(self, allowance: float) -> Finding:
        return Finding(Evidence.of_value("identical circuits", UNIT.around(1)), exhausted=True, is_final=True)
