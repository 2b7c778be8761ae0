"""What holds for a layout that `auto` has found, where others might fit too."""

import contextlib
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

from noisyeq_cli.base.budget import OutOfBudget
from noisyeq_cli.base.errors import Caveat
from noisyeq_cli.checking.fitting import quick_fidelity
from noisyeq_cli.fidelity.bounds.sites import Sites
from noisyeq_cli.fidelity.problem import Problem
from noisyeq_cli.fidelity.stages import find_fidelity
from noisyeq_cli.miter.miter import Miter
from noisyeq_cli.miter.wiring import UNRELATED
from noisyeq_cli.solver.context import Context
from noisyeq_cli.solver.evidence import Evidence
from noisyeq_cli.solver.interval import TOLERANCE, UNIT, Interval
from noisyeq_cli.solver.method import Finding
from noisyeq_cli.solver.quantity import FIDELITY

_ALL_LAYOUTS = "bound over all layouts"


class Tie(NamedTuple):
    """The check under another layout that fits the gates as well as the chosen one."""

    miter: Miter
    start: tuple[int, ...]
    end: tuple[int, ...]


class LayoutDoubt(NamedTuple):
    rivals: float | None = None  # unless it is proven to fit best: bounds the gates' fidelity under any other
    # The angle within which F stays under a layout that fits as well and has the same input and output wires.
    leeway: float = 0.0
    # A rival may keep a qubit, from start to end, away from this layout's noise.
    has_spare_wires: bool = False
    ties: tuple[Tie, ...] = ()
    # Where not all ties are listed: both circuits with all their noise, and an interval for G under any tie.
    more_ties: tuple[Miter, Interval] | None = None

    def mapped(self, function: Callable[[Miter], Miter]) -> "LayoutDoubt":
        """Returns the doubt with the function applied to each of its miters."""
        ties = tuple(tie._replace(miter=function(tie.miter)) for tie in self.ties)
        return self._replace(
            ties=ties, more_ties=self.more_ties and (function(self.more_ties[0]), self.more_ties[1])
        )


def over_all_ties(
    finding: Finding, own: Tie, doubt: LayoutDoubt, context: Context, *, require_verdict: bool
) -> tuple[Finding, list[str]]:
    """Widens a finding so that it holds under each tie, and warns where that makes a difference."""
    if not doubt.ties:
        return finding, []
    found, stopped_by = [(finding.evidence.interval, own)], finding.stopped_by
    if doubt.more_ties:
        found.append((_under_any_tie(*doubt.more_ties, context), doubt.ties[0]))
    # The random test has spent the user's whole risk on the chosen layout.
    by_proofs = replace(context, options=replace(context.options, confidence=None))
    for tie in () if doubt.more_ties else doubt.ties:
        is_open = len({FIDELITY.verdict(interval, context.options.eps) for interval, _ in found}) > 1
        other = find_fidelity(
            Problem(tie.miter, by_proofs), require_verdict=require_verdict and not is_open
        ).finding
        found.append((other.evidence.interval, tie))
        stopped_by = stopped_by or other.stopped_by
    lowest, highest = min(found, key=lambda each: each[0].lower), max(found, key=lambda each: each[0].upper)
    chosen, hull = finding.evidence, Interval(lowest[0].lower, highest[0].upper)
    if hull.width <= chosen.interval.width + TOLERANCE / 10:
        return replace(finding, evidence=chosen._replace(interval=hull), stopped_by=stopped_by), []
    named = Evidence.of_bound(_ALL_LAYOUTS, hull)
    evidence = Evidence(
        hull,
        chosen.lower_from if lowest[1] is own else named.lower_from,
        chosen.upper_from if highest[1] is own else named.upper_from,
    )
    other_tie = highest[1] if lowest[1] is own else lowest[1]
    how_many = f"{'at least ' if doubt.more_ties else ''}{len(doubt.ties) + 1}"
    warning = (
        f"'auto': {how_many} layouts fit the gates equally well, and F may depend on the choice, so the "
        f"interval covers them all. To choose one, give {layout_flags(own.start, own.end)}, "
        f"or {layout_flags(other_tie.start, other_tie.end)}"
    )
    return replace(finding, evidence=evidence, stopped_by=stopped_by), [Caveat(warning)]


def layout_flags(start: tuple[int, ...], end: tuple[int, ...]) -> str:
    """Returns the flags that give this layout. An empty `start` or `end` gets no flag."""
    ends = (("--layout", start), ("--output-layout", end))
    return " ".join(f"{flag} {','.join(map(str, layout))}" for flag, layout in ends if layout)


def _under_any_tie(all_noise: Miter, gates: Interval, context: Context) -> Interval:
    """The bounds for any question hold whichever wires are inputs and outputs, if they count all sites."""
    from noisyeq_cli.fidelity.bounds.combined import general_bounds

    try:
        sides = [Sites(process, context.budget) for process in (all_noise.ideal, all_noise.noisy)]
        return general_bounds(sides, Evidence(gates)).interval
    except OutOfBudget:
        return UNIT


def for_other_layouts(found: Evidence, miter: Miter, doubt: LayoutDoubt, context: Context) -> Evidence:
    """Raises the upper end, where the layout may not be the best."""
    upper = found.interval.upper
    if doubt.rivals is not None and doubt.has_spare_wires:
        upper = 1.0
    elif doubt.rivals is not None:
        upper = max(UNRELATED, _best_of_rivals(miter, doubt.rivals, context))
    elif FIDELITY.verdict(found.interval, context.options.eps) == "not_equivalent":
        widened = found.interval.widened(angle=doubt.leeway)
        upper = upper if FIDELITY.verdict(widened, context.options.eps) == "not_equivalent" else widened.upper
    if upper <= found.interval.upper:
        return found
    name = _ALL_LAYOUTS if upper < 1 else None
    return Evidence(Interval(found.interval.lower, upper), found.lower_from, name)


def _best_of_rivals(miter: Miter, gates: float, context: Context) -> float:
    if miter.is_unitary:
        with contextlib.suppress(OutOfBudget):
            return quick_fidelity(miter, Interval(0, gates), context).upper
    return 1.0
