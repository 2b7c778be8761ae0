"""This module takes a batch from its plan to its report, for the command line and for Python."""

import contextlib
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from noisyeq_cli.base.budget import Progress
from noisyeq_cli.batches.baseline import Baseline, load_baseline
from noisyeq_cli.batches.comparison import compared_with, open_threshold, refuse_uncompared, with_changes
from noisyeq_cli.batches.matching import match_rows
from noisyeq_cli.batches.merging import merged_rows
from noisyeq_cli.batches.plan import Entry, plan_batch
from noisyeq_cli.batches.runner import Runner, Workers, refuse_unchecked
from noisyeq_cli.batches.state import BatchState
from noisyeq_cli.project.settings import Project
from noisyeq_cli.report.results import BatchReport, Row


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
        with contextlib.closing(Runner(options, workers, len(self.entries), state, progress)) as runner:
            rows, resumed = runner.run(self.entries), runner.resumed
            if not self.baseline:
                return BatchReport(rows), resumed
            rows = _narrowed(self.entries, rows, self.baseline, runner)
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
    runner: Runner,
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
    later = dict(zip(again, runner.run(list(again.values())), strict=True))
    return [merged_rows(row, later[k].result) if k in later else row for k, row in enumerate(rows)]
