"""This method narrows the best G over all free phases.

That is at least G for the guessed phases, and at most the agreement.
"""

from dataclasses import replace
from functools import cached_property

from noisyeq_cli.methods.comparers.comparer import Comparison
from noisyeq_cli.methods.comparers.gate_matching import GateMatching
from noisyeq_cli.miter.gate_matching import GateMatcher
from noisyeq_cli.miter.miter import Miter
from noisyeq_cli.miter.phases import without_final_diagonals
from noisyeq_cli.solver.context import Context
from noisyeq_cli.solver.evidence import Evidence
from noisyeq_cli.solver.interval import UNIT
from noisyeq_cli.solver.method import Finding, Method, MethodRun, combined

AGREEMENT_BOUND = "agreement bound"

# This is about what the tightest tolerance of gate matching leaves open, so a narrower interval could only
# gain digits.
_CLOSE = 1e-6


class _MatchingForAgreement(GateMatching):
    name = AGREEMENT_BOUND

    @cached_property
    def _matcher(self) -> GateMatcher:
        return GateMatcher.for_agreement(self._miter, self._context.budget)


class GatesUpToPhases(Method):
    def __init__(self, guess: MethodRun[Method], miter: Miter, context: Context) -> None:
        self._guess = guess
        # Final diagonal gates do not change the agreement, but either form may be the one that matches.
        bare, _ = without_final_diagonals(miter)
        forms = [miter] if bare == miter else [bare, miter]
        self._agreements = [MethodRun(Comparison([_MatchingForAgreement], form, context)) for form in forms]

    def step(self, allowance: float) -> Finding:
        for run in (self._guess, *self._agreements):
            run.step(allowance)
            finding = self._finding()
            if finding.exhausted or finding.stops_all:
                break
        return finding

    def _finding(self) -> Finding:
        guess, agreements = self._guess.finding, [run.finding for run in self._agreements]
        upper = min(agreement.interval.upper for agreement in agreements)
        interval = UNIT.clip(guess.interval.lower, upper)
        has_agreement = any(agreement.interval.is_exact for agreement in agreements)
        upper_is_final = has_agreement or all(agreement.exhausted for agreement in agreements)
        upper_is_close = interval.width < _CLOSE or any(agreement.has_converged for agreement in agreements)
        evidence = Evidence(interval, guess.evidence.lower_from, AGREEMENT_BOUND if upper < 1 else None)
        together = combined([guess, *agreements], evidence)
        return replace(
            guess,
            evidence=evidence,
            exhausted=interval.is_exact or (guess.exhausted and upper_is_final),
            has_converged=guess.has_converged and upper_is_close,
            out_of_memory=together.out_of_memory,
            stopped_by=together.stopped_by,
        )
