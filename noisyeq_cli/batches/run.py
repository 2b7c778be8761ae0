"""This module takes a batch from its plan to its report, for the command line and for Python."""

from functools import partial
from typing import NamedTuple

from noisyeq_cli.base.budget import Progress
from noisyeq_cli.batches.baseline import Baseline, load_baseline
from noisyeq_cli.batches.comparison import Strictness, compared_with, refuse_uncompared
from noisyeq_cli.batches.narrowing import narrowed
from noisyeq_cli.batches.plan import Entry, plan_batch
from noisyeq_cli.batches.runner import Workers, refuse_unchecked, run_batch
from noisyeq_cli.batches.state import BatchState
from noisyeq_cli.project.settings import Project
from noisyeq_cli.report.results import BatchReport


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
        rows = narrowed(self.entries, rows, self.baseline, lambda again: run(again)[0])
        strictness = Strictness([entry.options.strict for entry in self.entries], self.project.is_strict_for)
        return compared_with(rows, self.baseline, strictness), resumed

    def refuse_unchecked(self, report: BatchReport) -> None:
        """Raises an InputError if the batch has not checked or compared all that it should."""
        refuse_unchecked(self.entries, report.rows)
        refuse_uncompared(report)
