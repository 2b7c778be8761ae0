"""What a check says beside its verdict: where the gates differ, and what would mend or settle it."""

import contextlib
from dataclasses import replace
from decimal import ROUND_CEILING, ROUND_FLOOR
from decimal import Context as Digits

from noisyeq_cli.base.budget import Budget, OutOfBudget
from noisyeq_cli.checking.fitting import SAME_GATES, noiseless_fidelity
from noisyeq_cli.checking.result import Result
from noisyeq_cli.checking.rivals import for_other_layouts, layout_flags
from noisyeq_cli.checking.setup import Setup
from noisyeq_cli.fidelity.problem import Problem
from noisyeq_cli.report.rows import NOISE_ALONE
from noisyeq_cli.solver.context import Context
from noisyeq_cli.solver.evidence import Evidence
from noisyeq_cli.solver.interval import Interval
from noisyeq_cli.solver.quantity import FIDELITY

# After a timeout advice matters most, so it gets this moment more.
_SECONDS = 0.5

_NO_PHASES = (
    "no final phases were found that make the gates match, nor was it shown that there are none: "
    "check without --ignore-final-phases, to see where the gates differ"
)
_MEASUREMENTS_FAIL = (
    "the gates alone pass, but the second circuit also measures or resets qubits on the way, and with that "
    "it fails even without noise"
)


class Advisor:
    """It imports what it needs late, since most checks need no advice."""

    def __init__(self, setup: Setup, context: Context) -> None:
        self._setup, self._context, self._eps = setup, context, context.options.eps
        self._mending: list[str] | None = None
        self._told: set[str] = set()
        self._is_whole = setup.miter.is_unitary and setup.placement.open_layout is not None

    def on_stall(self, question: Problem, estimate: Evidence | None) -> None:
        """Tells what is known by now, since the result may be minutes away."""
        self._tell(self._from_the_probe(estimate))
        if self._mending is None and question.gates and question.gates.interval.lower < SAME_GATES:
            with contextlib.suppress(OutOfBudget):  # the proofs will meet the end of the budget too
                gates = self._noiseless(question.gates.interval, self._context)
                self._mending = self._what_mends(gates, self._context)
                self._tell(self._mending)

    def with_advice(
        self, result: Result, question: Problem, found: Evidence, estimate: Evidence | None
    ) -> Result:
        """`found` holds for the layout in use alone."""
        hints = []
        if question.gates:
            gates = question.gates.interval
            if gates.upper < SAME_GATES or (gates.lower < SAME_GATES and not result):
                result = self._about_the_gates(result, gates)
            if result.verdict == "not_equivalent" and FIDELITY.verdict(gates, self._eps) == "equivalent":
                hints += self._what_fails_beside_the_gates()
        if result.verdict == "undecided":
            hints += self._from_the_probe(estimate)
            if (
                FIDELITY.verdict(found.interval, self._eps) == "not_equivalent"
                and self._is_whole
                and not result.hints
            ):
                flags = layout_flags(self._setup.miter.start, self._setup.miter.end)
                hints.append(
                    f"the check fails under the layout that was found; if that is the one: add {flags}"
                )
        return replace(result, hints=result.hints + hints)

    def _what_fails_beside_the_gates(self) -> list[str]:
        """Against a unitary, G leaves out measurements and resets as well as the noise."""
        miter = self._setup.miter
        if not miter.noisy.can_be_dilated:
            return [NOISE_ALONE] if miter.noisy.channels or miter.ideal.channels else []
        if not miter.noisy.dilated().channels and not miter.ideal.channels:
            return [_MEASUREMENTS_FAIL]
        with contextlib.suppress(OutOfBudget):
            noiseless = noiseless_fidelity(
                replace(miter, ideal=miter.ideal.without_channels()), self._context
            )
            verdict = FIDELITY.verdict(noiseless, self._eps)
            return {"equivalent": [NOISE_ALONE], "not_equivalent": [_MEASUREMENTS_FAIL]}.get(verdict, [])
        return []

    def _tell(self, hints: list[str]) -> None:
        for hint in hints:
            if self._context.tell and hint not in self._told:
                self._told.add(hint)
                self._context.tell(hint)

    def _about_the_gates(self, result: Result, gates: Interval) -> Result:
        from noisyeq_cli.miter.difference import first_difference

        miter, budget = self._setup.miter, self._context.budget
        context = self._context.with_budget(Budget(max(budget.seconds_left(), _SECONDS), budget.memory))
        hints = self._mending or []
        with contextlib.suppress(OutOfBudget):
            noiseless = self._noiseless(gates, context)
            if noiseless.lower >= SAME_GATES:  # the resets make up for the difference
                return result
            if gates.upper < SAME_GATES and self._is_whole:
                lines = first_difference(miter, 1 - gates.lower, context.budget)._asdict()
                spans = {side: span and list(span) for side, span in lines.items()}
                result = replace(result, first_difference=spans)
            if not result and self._mending is None:
                hints = self._what_mends(noiseless, context)
            if miter.free_phases and FIDELITY.verdict(noiseless, self._eps) == "undecided" and not hints:
                hints = [_NO_PHASES]
        return result if result else replace(result, hints=hints)

    def _noiseless(self, gates: Interval, context: Context) -> Interval:
        miter = self._setup.miter
        return noiseless_fidelity(miter, context) if miter.noisy.can_be_dilated else gates

    def _what_mends(self, noiseless: Interval, context: Context) -> list[str]:
        from noisyeq_cli.checking.mending import mending_hint
        from noisyeq_cli.checking.relaxing import relaxing_hints

        if noiseless.lower >= SAME_GATES:
            return []
        hint = mending_hint(self._setup, noiseless, context) if self._is_whole else None
        hints = [hint] if hint else []
        with contextlib.suppress(OutOfBudget):
            hints += relaxing_hints(self._setup, noiseless, context, is_mended=bool(hint))
        return hints

    def _from_the_probe(self, estimate: Evidence | None) -> list[str]:
        """Without the option, what it would have said."""
        if self._context.options.confidence or not estimate:
            return []
        if self._setup.placement.doubt.ties:  # the test says nothing of those
            return []
        from noisyeq_cli.fidelity.probe.random_test import ADVISED_CONFIDENCE

        setup = self._setup
        tested = for_other_layouts(estimate, setup.miter, setup.placement.doubt, self._context)
        lower, upper = tested.interval
        finding = {
            "equivalent": f"close enough, with F of at least {_rounded(lower, ROUND_FLOOR)}",
            "not_equivalent": f"too far apart, with F of at most {_rounded(upper, ROUND_CEILING)}",
        }.get(FIDELITY.verdict(tested.interval, self._eps))
        accept = f"to take that for a statistical verdict: add --confidence {ADVISED_CONFIDENCE}"
        return (
            [f"a random test, which is no proof, finds the circuits {finding}; {accept}"] if finding else []
        )


def _rounded(number: float, mode: str) -> str:
    return f"{Digits(prec=5, rounding=mode).create_decimal_from_float(number):f}"
