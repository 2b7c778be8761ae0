"""This module takes a batch from its plan to its report, for the command line and for Python."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

from noisyeq_cli.base.budget import Progress
from noisyeq_cli.batches.baseline import Baseline, load_baseline
from noisyeq_cli.batches.comparison import compared_with, open_threshold, refuse_uncompared, with_changes
from noisyeq_cli.batches.matching import match_rows
from noisyeq_cli.batches.plan import Entry, plan_batch
from noisyeq_cli.batches.runner import Workers, refuse_unchecked, run_batch
from noisyeq_cli.batches.state import BatchState
from noisyeq_cli.project.settings import Project
from noisyeq_cli.report.results import (
    BatchReport,
    CheckResult,
    Row,
    interval_in,
    interval_of,
    quantity_of,
    with_fields,
)
from noisyeq_cli.solver.quantity import OBSERVABLE_ERROR


class PlannedBatch(NamedTuple):
    project: Project
    entries: list[Entry]
    baseline: Baseline | None

    @staticmethod
    def of(circuits: object, project: Project) -> "PlannedBatch":
        """Plans a batch, and raises an InputError if an option is set that nothing has used."""
        baseline = load_baseline(project)
        entries = plan_batch(circuits, project)
        project.refuse_unused()
        return PlannedBatch(project, entries, baseline)

    def run(
        self, workers: Workers, state: BatchState | None, progress: Progress | None
    ) -> tuple[BatchReport, int]:
        """Returns the report, and how many of its rows the journal had already."""
        options = self.project.settings().options
        run = partial(run_batch, options=options, use=workers, state=state, progress=progress)
        rows, resumed = run(self.entries)
        if not self.baseline:
            return BatchReport(rows), resumed
        rows = _narrowed(self.entries, rows, self.baseline, lambda again: run(again)[0])
        is_strict = [entry.options.strict for entry in self.entries]
        return compared_with(rows, self.baseline, is_strict, self.project.is_strict_for), resumed

    def refuse_unchecked(self, report: BatchReport) -> None:
        """Raises an InputError if the batch has not checked or compared all that it should."""
        refuse_unchecked(self.entries, report.rows)
        refuse_uncompared(report)


def _narrowed(
    entries: Sequence[Entry],
    rows: Sequence[Row],
    baseline: Baseline,
    run: Callable[[list[Entry]], Sequence[Row]],
) -> list[Row]:
    """Checks each row again whose interval neither shows a regression nor rules one out.

    The second check has the time that the first has left, and its ε is the loss at which the row regresses.
    """
    again = {}
    for k, row in enumerate(with_changes(rows, baseline, match_rows(rows, baseline.rows))):
        if row.result is not None and (eps := open_threshold(row, baseline.max_drop)) is not None:
            options = entries[k].options
            has_done_all = row.result.stopped_by or row.verdict == "undecided" or options.exact
            if not has_done_all and (seconds := options.timeout - row.result.seconds) > 0:
                again[k] = replace(entries[k], options=replace(options, eps=eps, timeout=seconds))
    later = dict(zip(again, run(list(again.values())) if again else (), strict=True))
    return [_merged(row, later[k].result) if k in later else row for k, row in enumerate(rows)]


def _merged(row: Row, later: CheckResult | None) -> Row:
    """Returns the row with the common part of both intervals, if they are about the same layout."""
    if (result := row.result) is None or later is None:
        return row
    if (result.layout, result.output_layout) != (later.layout, later.output_layout):
        return row
    before, after = interval_of(result), interval_of(later)
    if (result.confidence or later.confidence) and (before.upper < after.lower or after.upper < before.lower):
        return row  # A random test has missed, as its risk allows, and the comparison stays open.
    common = before & after
    result = replace(
        with_fields(result, quantity_of(result).fields(common)),
        observables=result.observables
        and list(map(partial(_narrower, eps=result.eps), result.observables, later.observables or ())),
        seconds=result.seconds + later.seconds,
        stopped_by=later.stopped_by,
        lower_from=(result if common.lower == before.lower else later).lower_from,
        upper_from=(result if common.upper == before.upper else later).upper_from,
    )
    if common != before:
        credit = {
            name: getattr(later, name)
            for name in ("algorithm", "backend", "max_nodes", "terms", "trajectories")
        }
        result = replace(result, **credit, confidence=result.confidence or later.confidence)
    return replace(row, verdict=result.verdict, result=result)


def _narrower(first: dict[str, Any], second: dict[str, Any], eps: float) -> dict[str, Any]:
    """Returns the common part of two results for one observable, with its verdict for the first one's ε."""
    both = dict(first)
    for name in ("ideal", "noisy", "error"):
        lowers, uppers = zip(interval_in(first, name), interval_in(second, name), strict=True)
        both[f"{name}_lower"], both[f"{name}_upper"] = sorted([max(lowers), min(uppers)])
    return both | {"verdict": OBSERVABLE_ERROR.verdict(interval_in(both, "error"), eps)}
