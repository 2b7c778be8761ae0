"""These wrappers carry a method's interval over from a nearby question to the one that is asked."""

import math
from collections.abc import Callable
from dataclasses import replace

from noisyeq_cli.miter.miter import Miter
from noisyeq_cli.solver.method import Cost, Finding, Method


class Wrapper(Method):
    def __init__(self, inner: Method) -> None:
        self._inner = inner
        self.algorithm, self.computes = inner.algorithm, inner.computes

    def applies(self) -> bool:
        return self._inner.applies()

    def cost(self) -> Cost:
        return self._inner.cost()


class Widened(Wrapper):
    """This wraps a method whose fidelity is off by at most `angle` in arccos √F, and then by `fidelity` in
    F.
    """

    def __init__(self, inner: Method, *, angle: float = 0.0, fidelity: float = 0.0) -> None:
        super().__init__(inner)
        self._angle, self._fidelity = angle, fidelity

    def step(self, allowance: float) -> Finding:
        finding = self._inner.step(allowance)
        evidence = finding.evidence.widened(angle=self._angle, fidelity=self._fidelity)
        return replace(finding, evidence=evidence, angle=math.inf)


def against_own_gates(
    miter: Miter, angle: float, methods_for: Callable[[Miter], list[Method]]
) -> list[Method]:
    """Returns methods for the noisy circuit against its own gates V, widened by the `angle` between V and U.

    That is the triangle inequality for the three Choi states. It needs V to be a unitary on the same qubits
    as U, with every input free and every output kept; there are no methods where that fails.
    """
    are_unitary = not (miter.ideal.channels or miter.ideal.ancillas or miter.noisy.ancillas)
    if not are_unitary or miter.ideal.discarded or miter.noisy.discarded or not math.isfinite(angle):
        return []
    return [Widened(method, angle=angle) for method in methods_for(miter.against_own_gates())]
