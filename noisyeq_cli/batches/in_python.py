"""A batch as a Python program runs it: with no saved state, and in its own process unless asked."""

import os
from dataclasses import replace

from noisyeq_cli.base.budget import Progress
from noisyeq_cli.base.errors import wrong_type
from noisyeq_cli.batches.baseline import load_baseline
from noisyeq_cli.batches.comparison import batch_report, refuse_uncompared
from noisyeq_cli.batches.plan import plan_batch
from noisyeq_cli.batches.result import Batch, BatchRow
from noisyeq_cli.batches.runner import refuse_unchecked, run_batch
from noisyeq_cli.objects.circuits import CircuitObject
from noisyeq_cli.project.reader import read_project
from noisyeq_cli.project.settings import PROJECT_FILE, Project, Settings


def run_in_python(circuits: object, config: object, keywords: Settings, progress: Progress | None) -> Batch:
    if config is None and circuits is None and os.path.lexists(PROJECT_FILE):
        config = PROJECT_FILE
    if not isinstance(config, str | os.PathLike | None):
        raise wrong_type("config", "the path of a project file", config)
    project = replace(Project() if config is None else read_project(os.fspath(config)), flags=keywords)
    options, baseline = project.settings().options, load_baseline(project)
    entries = plan_batch(circuits, project)
    # A worker process imports the caller's script, and is not sent a library's circuit.
    has_objects = any(
        isinstance(side, CircuitObject) for entry in entries for side in (entry.ideal, entry.noisy)
    )
    has_workers = not has_objects and (options.scheduler is not None or (options.jobs or 1) > 1)
    rows, _ = run_batch(entries, options if has_workers else None, None, progress)
    report = batch_report(rows, baseline)
    if all(row["verdict"] != "error" for row in rows):  # or the rows tell more
        refuse_unchecked(entries, rows)
        refuse_uncompared(report, strict=options.strict)
    results = zip(report["results"], entries, strict=True)
    return Batch(report, [BatchRow.of(row, entry.options.eps) for row, entry in results])
