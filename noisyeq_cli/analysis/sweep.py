"""A sweep checks the circuits as the noise is scaled, and finds the scale at which the verdict changes."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from typing import Any

from noisyeq_cli.base.budget import OutOfBudget
from noisyeq_cli.base.errors import InputError
from noisyeq_cli.base.messages import doubt
from noisyeq_cli.base.option_types import NUMBERS
from noisyeq_cli.checking.inputs import Inputs
from noisyeq_cli.checking.result import Result, without_noise_hint
from noisyeq_cli.checking.run import Check, run_check
from noisyeq_cli.checking.setup import Setup
from noisyeq_cli.lowering.postselection import NeverKept
from noisyeq_cli.miter.miter import Miter
from noisyeq_cli.noise.scaling import scaled
from noisyeq_cli.report.results import CheckResult, Row, Scales, interval_of, quantity_of, with_fields
from noisyeq_cli.report.sentences import Sentence
from noisyeq_cli.solver.context import Context
from noisyeq_cli.solver.evidence import Evidence

MAX_SCALE = 1e9
# A point has these fields of its check where they are not None.
_OWN_FIELDS = ("observables", "acceptance_lower", "acceptance_upper")
_DIGITS = 4  # the digits of a scale that the search reports
_MAX_TRIALS = 60  # enough to reach MAX_SCALE by fours, and then to find the digits


@dataclass(frozen=True, kw_only=True)
class Sweep(Result):
    """This is the result at scale 1, with a sweep.

    Each point is proven at its own scale, and F need not fall steadily between them.
    """

    largest_passing_scale: float | None = None  # it passes here, and at every smaller scale that was tried
    smallest_failing_scale: float | None = None  # the smallest of the scales tried
    points: list[dict[str, Any]]

    def _row(self) -> Row:
        points: dict[float, CheckResult] = {point["scale"]: with_fields(self, point) for point in self.points}
        scales = Scales(self.largest_passing_scale, self.smallest_failing_scale, points)
        return replace(super()._row(), scales=scales)


def run_sweep(inputs: Inputs, context: Context, given: Iterable[float] | str) -> Sweep:
    """Checks the circuits at each scale, and searches for the change of verdict. All share one budget."""
    scales = NUMBERS.read("scales", given)
    if not all(0 <= scale <= MAX_SCALE for scale in scales):
        raise InputError(f"--scales must lie between 0 and {MAX_SCALE:g}")
    result, check = run_check(inputs, context, require_verdict=False)
    if check is None:
        return Sweep(**vars(result), points=[])
    if not result.noise_sites:
        raise InputError("there is no noise to scale", file=result.noisy, fix="give --noise, or inline noise")
    # If the exact value is not cheap at one scale, it is not at any.
    is_open = result.algorithm == "bounds" and not interval_of(result).is_exact
    only_bounds = is_open and context.options.algorithm == "auto"
    search = _Search(check.setup, context.with_options(algorithm="bounds") if only_bounds else context)
    search.tried[1.0] = result
    warnings: list[str] = []
    try:
        for scale in (0, *scales):
            search.at(scale)
        search.find_changes()
        if result.verdict != "equivalent":
            result = without_noise_hint(check.result())
            if result.confidence is None:  # the scales rest on proofs alone
                search.tried[1.0] = result
    except OutOfBudget as reason:
        warnings.append(Sentence.of(doubt("sweep_stopped", cause=reason.args[0])))
    passes, fails = search.bracket(_passes)[0], search.bracket(_may_pass)[1]
    points = [
        {"scale": scale, "verdict": point.verdict, **quantity_of(point).fields(interval_of(point))}
        | {name: value for name in _OWN_FIELDS if (value := getattr(point, name)) is not None}
        for scale, point in sorted(search.tried.items())
        if scale in (*scales, passes, fails)
    ]
    result = replace(result, warnings=result.warnings + warnings)
    return Sweep(**vars(result), largest_passing_scale=passes, smallest_failing_scale=fails, points=points)


def _passes(point: Result) -> bool:
    return point.verdict == "equivalent"


def _may_pass(point: Result) -> bool:
    return point.verdict != "not_equivalent"


def _rounded(scale: float) -> float:
    return float(f"{scale:.{_DIGITS}g}")


class _Search:
    def __init__(self, setup: Setup, context: Context) -> None:
        self._setup, self._context = setup, context
        self.tried: dict[float, Result] = {}

    def at(self, scale: float) -> None:
        if scale in self.tried:
            return
        placement, budget = self._setup.placement, self._context.budget
        budget.report(f"scale {scale:g}")

        def at_this_scale(miter: Miter) -> Miter:
            channels = {each: scaled(each, scale) for each in budget.paced(miter.noisy.channels, 64)}
            return replace(miter, noisy=miter.noisy.with_channels(channels))

        setup = replace(self._setup, placement=placement.mapped(at_this_scale))
        try:
            point = Check(setup, self._context, scores_random_bits=False).result(require_verdict=False)
        except NeverKept:  # Without noise, a condition that only errors meet leaves no state to compare.
            point = with_fields(self.tried[1.0], setup.question.result_fields(Evidence(setup.question.range)))
        if point.stopped_by == "timeout":
            raise OutOfBudget("timeout")
        self.tried[float(scale)] = point

    def bracket(self, holds: Callable[[Result], bool]) -> tuple[float | None, float | None]:
        """Returns the first scale tried at which `holds` is false, and the one before it."""
        above = min((scale for scale, point in self.tried.items() if not holds(point)), default=None)
        return max((scale for scale in self.tried if above is None or scale < above), default=None), above

    def find_changes(self) -> None:
        for end, holds in enumerate((_passes, _may_pass)):
            for _ in range(_MAX_TRIALS):
                below, above = self.bracket(holds)
                if below is None or (trial := self._next_scale(below, above, end)) is None:
                    break
                self.at(trial)

    def _next_scale(self, below: float, above: float | None, end: int) -> float | None:
        if above is None:
            return min(MAX_SCALE, 4 * below) if below < MAX_SCALE else None
        # The logarithm of F, and so of the distance to the worst value, is close to linear in the scale.
        quantity = self._setup.question.quantity
        worst, best = quantity.score(self._setup.question.range)
        scores = [quantity.score(interval_of(self.tried[scale]))[end] for scale in (below, above)]
        scores.append(best - self._context.options.eps)
        start, stop, wanted = (math.log(max(each - worst, 1e-300)) for each in scores)
        fraction = min(0.95, max(0.05, (start - wanted) / (start - stop))) if start > stop else 0.5
        trials = (_rounded(below + f * (above - below)) for f in (fraction, 0.5))
        return next((trial for trial in trials if max(below, 1 / MAX_SCALE) < trial < above), None)
