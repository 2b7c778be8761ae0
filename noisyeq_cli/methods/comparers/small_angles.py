"""This comparer counts small gates without a partner by their angles, and compares the other gates."""

from collections.abc import Sequence
from dataclasses import replace

from noisyeq_cli.methods.comparers.comparer import Comparer, Comparison
from noisyeq_cli.miter.gate_matching import ROUGH_TOLERANCES
from noisyeq_cli.miter.miter import Miter
from noisyeq_cli.miter.small_gates import without_small_gates
from noisyeq_cli.solver.context import Context
from noisyeq_cli.solver.evidence import Evidence
from noisyeq_cli.solver.method import FIRST_ALLOWANCE, Finding, Method, MethodRun, merged

SMALL_ANGLES = "small angles"


class WithoutSmallGates(Method):
    """This method gives the `others` one short step on each shorter miter, until they know its G."""

    def __init__(self, others: Sequence[type[Comparer]], miter: Miter, context: Context) -> None:
        self._others, self._miter, self._context = others, miter, context

    def step(self, allowance: float) -> Finding:
        findings = [Finding()]
        for shorter, angle in without_small_gates(self._miter, ROUGH_TOLERANCES, self._context.budget):
            found = MethodRun(Comparison(self._others, shorter, self._context)).step(FIRST_ALLOWANCE)
            evidence = Evidence.of_bound(SMALL_ANGLES, found.interval.widened(angle=angle))
            findings.append(Finding(evidence, stopped_by=found.stopped_by))
            if found.has_converged or found.stops_all:
                break
        return replace(merged(findings), exhausted=True)
