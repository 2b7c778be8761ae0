"""This module compares the rows of a batch with a baseline, and makes the batch's report."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

from noisyeq_cli.base.errors import InputError
from noisyeq_cli.base.messages import doubt
from noisyeq_cli.batches.baseline import Baseline
from noisyeq_cli.batches.matching import Matches, match_rows
from noisyeq_cli.report.results import (
    BaselineSummary,
    BatchReport,
    CheckResult,
    Row,
    interval_of,
    quantities_of,
    quantity_of,
)
from noisyeq_cli.report.sentences import Sentence, refuse_doubts
from noisyeq_cli.report.wording import names_of
from noisyeq_cli.solver.interval import TOLERANCE, Interval
from noisyeq_cli.solver.quantity import Quantity

# Each of the two intervals is allowed its rounding.
_ROUNDING = 2 * TOLERANCE


class Strictness(NamedTuple):
    """This says where --strict holds, since each `[[check]]` may set it for itself."""

    of_rows: Sequence[bool]
    for_ideal: Callable[[str], bool]  # This is asked about a row that only the baseline has.


def compared_with(rows: Sequence[Row], baseline: Baseline, strictness: Strictness) -> BatchReport:
    matches = match_rows(rows, baseline.rows)
    rows, found = with_changes(rows, baseline, matches), set(matches.old_of.values())
    missing = [old for k, old in enumerate(baseline.rows) if k not in found and old.verdict != "skipped"]

    def about(some: Sequence[Row], kind: str, **facts: str) -> list[Sentence]:
        return [Sentence.of(doubt(kind, names_of(some), baseline=baseline.file, **facts))] if some else []

    warnings = [Sentence.of(doubt("moved_folders", baseline=baseline.file))] * matches.by_relative_path
    errors = []
    doubts = {
        kind: [k for k, row in enumerate(rows) if row.old and holds(row, row.old)]
        for kind, holds in _DOUBTS.items()
    }
    for kind, positions in {"ambiguous_rows": matches.ambiguous, **doubts}.items():
        warnings += about([rows[k] for k in positions], kind)
        errors += about([rows[k] for k in positions if strictness.of_rows[k]], kind)
    errors += about([old for old in missing if strictness.for_ideal(old.ideal)], "no_longer_checked")
    unsettled = [k for k, row in enumerate(rows) if open_threshold(row, baseline.max_drop) is not None]
    for is_higher, end, moved in ((True, "lower", "fallen"), (False, "upper", "risen")):
        alike = [rows[k] for k in unsettled if quantities_of([rows[k]])[0].higher_is_better == is_higher]
        warnings += about(alike, "regression_open", end=end, moved=moved)
    for k in unsettled:
        rows[k] = replace(rows[k], may_have_regressed=strictness.of_rows[k])
    return BatchReport(rows, BaselineSummary(baseline.file, baseline.max_drop, missing, warnings, errors))


def with_changes(rows: Sequence[Row], baseline: Baseline, matches: Matches) -> list[Row]:
    paired = [
        replace(row, old=baseline.rows[matches.old_of[k]]) if k in matches.old_of else row
        for k, row in enumerate(rows)
    ]
    return [replace(row, change=_change(row, baseline.max_drop)) for row in paired]


def open_threshold(row: Row, max_drop: float) -> float | None:
    """Returns the loss above which the row has regressed, if its interval lies on both sides of that."""
    if not (scores := _scores(row)):
        return None
    quantity, now, before = scores
    threshold = before.lower - max_drop - _ROUNDING
    is_open = now.lower < threshold <= now.upper and not now.is_exact
    return quantity.score(quantity.range).upper - threshold if is_open else None


def refuse_uncompared(report: BatchReport) -> None:
    """Raises an InputError if no row was compared with the baseline, or if --strict refuses a doubt."""
    if not report.baseline:
        return
    if all(row.change in ("new", "unknown") for row in report.rows):
        raise InputError(
            f"no row has a {quantities_of(report.rows)[0].label} both here and in this baseline, so nothing "
            "was compared",
            file=report.baseline.file,
            fix="check the circuits that it lists, or write a new baseline",
        )
    refuse_doubts(report.baseline.errors)


def _scores(row: Row) -> tuple[Quantity, Interval, Interval] | None:
    """Returns the quantity, and its scores now and in the baseline, if the two can be compared."""
    if row.result is None or not row.old or row.old.result is None or _has_another_quantity(row, row.old):
        return None
    quantity = quantity_of(row.result)
    return quantity, quantity.score(interval_of(row.result)), quantity.score(interval_of(row.old.result))


def _change(row: Row, max_drop: float) -> str:
    if not (scores := _scores(row)):
        return "unknown" if row.old else "new"
    quantity, now, before = scores
    worse, better = ("lower", "higher") if quantity.higher_is_better else ("higher", "lower")
    if now.upper < before.lower - _ROUNDING:
        return "regressed" if now.upper < before.lower - max_drop - _ROUNDING else worse
    if now.lower > before.upper + _ROUNDING:
        return better
    if now.is_exact and before.is_exact:
        return "unchanged"
    is_same = max(abs(now.lower - before.lower), abs(now.upper - before.upper)) <= _ROUNDING
    return "same_bounds" if is_same else "unclear"


def _has_another_quantity(row: Row, old: Row) -> bool:
    return (
        row.result is not None
        and old.result is not None
        and quantity_of(row.result) != quantity_of(old.result)
    )


def _has_other_outputs(row: Row, old: Row) -> bool:
    """Returns whether other things were compared. `--zero all` is the same question on more qubits."""
    questions = [
        {
            **each.compared,
            "zero": "all"
            if isinstance(zero := each.compared.get("zero"), list) and len(zero) == each.qubits
            else zero,
        }
        for each in (row.result, old.result)
        if each is not None and each.qubits  # A check that was stopped before it had read its files has none.
    ]
    return len(questions) == 2 and questions[0] != questions[1]


def _has_lost_its_noise(row: Row, old: Row) -> bool:
    now = CheckResult(eps=0, ideal="", noisy="") if row.result is None else row.result
    # Earlier releases do not say `has_noise`, and their sites may include measurements and resets.
    had_noise = old.saved.get("has_noise", (old.saved.get("noise_sites") or 0) > now.noise_sites)
    return (row.verdict == "skipped" or bool(now.qubits)) and bool(had_noise) and not now.has_noise


_DOUBTS = {
    "other_quantity": _has_another_quantity,
    "other_outputs": _has_other_outputs,
    "noise_lost": _has_lost_its_noise,
}
