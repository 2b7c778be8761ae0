"""A batch as a Python program runs it: with no saved state, and in its own process unless asked."""

import os
from dataclasses import replace

from noisyeq_cli.base.budget import Progress
from noisyeq_cli.base.errors import wrong_type
from noisyeq_cli.batches.result import Batch, BatchRow
from noisyeq_cli.batches.run import PlannedBatch
from noisyeq_cli.batches.runner import Workers
from noisyeq_cli.objects.circuits import CircuitObject
from noisyeq_cli.project.reader import read_project
from noisyeq_cli.project.settings import PROJECT_FILE, Project, Settings


def run_in_python(circuits: object, config: object, keywords: Settings, progress: Progress | None) -> Batch:
    if config is None and circuits is None and os.path.lexists(PROJECT_FILE):
        config = PROJECT_FILE
    if not isinstance(config, str | os.PathLike | None):
        raise wrong_type("config", "the path of a project file", config)
    project = replace(Project() if config is None else read_project(os.fspath(config)), flags=keywords)
    planned, options = PlannedBatch.of(circuits, project), project.settings().options
    workers = Workers.NONE
    if options.scheduler is not None or (options.jobs or 1) > 1:
        # A worker process imports the caller's script, and is not sent a library's circuit.
        sides = (side for entry in planned.entries for side in (entry.ideal, entry.noisy))
        workers = Workers.PARTS if any(isinstance(side, CircuitObject) for side in sides) else Workers.ROWS
    report, _ = planned.run(workers, None, progress)
    if all(row.verdict != "error" for row in report.rows):  # or the rows tell more
        planned.refuse_unchecked(report)
    results = zip(report.rows, planned.entries, strict=True)
    return Batch(report, [BatchRow.of(row, entry.options.eps) for row, entry in results])
