"""A batch from its plan to its report, for the command line and for Python."""

from collections.abc import Sequence
from typing import NamedTuple

from noisyeq_cli.base.budget import Progress
from noisyeq_cli.batches.baseline import Baseline, load_baseline
from noisyeq_cli.batches.comparison import Strictness, batch_report, refuse_uncompared
from noisyeq_cli.batches.journal import Journal
from noisyeq_cli.batches.narrowing import narrowed
from noisyeq_cli.batches.plan import Entry, plan_batch
from noisyeq_cli.batches.runner import Workers, refuse_unchecked, run_batch
from noisyeq_cli.project.settings import BATCH_KEYS, Project
from noisyeq_cli.report.rows import Report, Row


class PlannedBatch(NamedTuple):
    project: Project
    entries: list[Entry]
    baseline: Baseline | None

    @staticmethod
    def of(circuits: object, project: Project) -> "PlannedBatch":
        """Raises an InputError if an option is set that nothing has used."""
        baseline = load_baseline(project)
        entries = plan_batch(circuits, project)
        project.refuse_unused(BATCH_KEYS)
        return PlannedBatch(project, entries, baseline)

    def run(self, workers: Workers, journal: Journal | None, progress: Progress | None) -> tuple[Report, int]:
        """Returns the report, and how many of its rows the journal had already."""
        options = self.project.settings().options
        first, resumed = run_batch(self.entries, options, workers, journal, progress)
        rows: Sequence[Row] = first
        if self.baseline:
            rows = narrowed(
                self.entries,
                rows,
                self.baseline,
                lambda again: run_batch(again, options, workers, journal, progress)[0],
            )
        strictness = Strictness([entry.options.strict for entry in self.entries], self.project.is_strict_for)
        return batch_report(rows, self.baseline, strictness), resumed

    def refuse_unchecked(self, report: Report) -> None:
        """Raises an InputError if the batch has not checked or compared all that it should."""
        refuse_unchecked(self.entries, report["results"])
        refuse_uncompared(report)
