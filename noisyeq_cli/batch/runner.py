"""Runs the rows of a batch on an executor."""

import contextlib
from collections.abc import Iterator
from dataclasses import replace

from noisyeq_cli.base.budget import Budget, OutOfBudget, Progress
from noisyeq_cli.base.errors import InputError
from noisyeq_cli.base.files import load
from noisyeq_cli.base.options import Options
from noisyeq_cli.batch.journal import Journal, Row
from noisyeq_cli.batch.pairing import Pair
from noisyeq_cli.batch.rows import Job, compute_row, row_without_result
from noisyeq_cli.checking.inputs import Inputs, Noise, NoiseFiles
from noisyeq_cli.checking.run import new_budget
from noisyeq_cli.parallel.executor import Executor, WorkerLost
from noisyeq_cli.parallel.processes import ProcessExecutor
from noisyeq_cli.qasm.includes import with_includes


def checked_noise(noise: Noise, options: Options) -> NoiseFiles:
    """A bad noise file is one error, not one for every row."""
    files = NoiseFiles.load(noise, options)
    with contextlib.suppress(OutOfBudget):  # each row will say so
        files.read(options, new_budget(options))
    return files


def run_batch(
    pairs: list[Pair],
    noise: NoiseFiles,
    options: Options,
    journal: Journal | None,
    progress: Progress | None,
) -> tuple[list[Row], int]:
    """The rows in the order of `pairs`, and how many of them the journal had already."""
    rows: dict[int, Row] = {}
    started: list[tuple[int, str]] = []
    workers = min(options.workers(), max(1, len(pairs)))
    resumed = 0

    def finish(number: int, row: Row) -> None:
        if remark := pairs[number].remark:
            has_result = "warnings" in row
            row = row | (
                {"warnings": [remark, *row["warnings"]]}
                if has_result
                else {"message": f"{row['message']}; {remark}"}
            )
        rows[number] = row
        if progress:
            progress(f"checked {len(rows):,} of {len(pairs):,}", len(rows) / len(pairs))

    def jobs() -> Iterator[Job]:
        nonlocal resumed
        for number, pair in enumerate(pairs):
            if pair.skip:
                finish(number, row_without_result("skipped", pair.ideal, None, "nothing to compare"))
                continue
            try:
                ideal, noisy = with_includes(load(pair.ideal)), pair.noisy and with_includes(load(pair.noisy))
            except InputError as error:
                finish(number, row_without_result("error", pair.ideal, pair.noisy, str(error)))
                continue
            job = Job(Inputs(ideal, noisy or None, noise), replace(options, scheduler=None), workers)
            key = job.fingerprint()
            if journal and key in journal.saved:
                finish(number, journal.saved[key])
                resumed += 1
            else:
                started.append((number, key))
                yield job

    with contextlib.closing(_executor(options, workers)) as executor:
        for position, row in executor.run(compute_row, jobs(), Budget()):
            number, key = started[position]
            if isinstance(row, WorkerLost):
                row = row_without_result(
                    "error", *pairs[number][:2], f"no result: {row.reason}", internal=True
                )
            if journal and not row.get("internal"):
                journal.save(key, row)
            finish(number, row)
    return [rows[number] for number in range(len(pairs))], resumed


def _executor(options: Options, workers: int) -> Executor:
    if options.scheduler is None:
        return ProcessExecutor(workers)
    from noisyeq_cli.parallel.cluster import ClusterExecutor

    return ClusterExecutor(options.scheduler)
