"""Runs the rows of a batch on an executor."""

import contextlib
from collections.abc import Iterator
from dataclasses import replace

from noisyeq_cli.base.budget import Budget, OutOfBudget, Progress
from noisyeq_cli.base.errors import InputError
from noisyeq_cli.base.files import Source, is_named_pipe, load
from noisyeq_cli.base.options import Options
from noisyeq_cli.batch.fingerprint import fingerprint
from noisyeq_cli.batch.journal import Journal, Row
from noisyeq_cli.batch.pairing import Pair
from noisyeq_cli.batch.rows import Job, compute_row, row_without_result
from noisyeq_cli.checking.inputs import Inputs, NoiseFiles
from noisyeq_cli.checking.run import new_budget, stopped_early
from noisyeq_cli.noise.idling import required_timing
from noisyeq_cli.parallel.executor import Executor, WorkerLost
from noisyeq_cli.parallel.processes import ProcessExecutor
from noisyeq_cli.qasm.includes import with_includes


def checked_noise(noise: object, options: Options) -> NoiseFiles:
    """A bad noise file is one error, not one for every row."""
    files = NoiseFiles.load(noise, options)
    with contextlib.suppress(OutOfBudget, MemoryError):  # each row will say so
        models = files.read(options, new_budget(options))
        if options.schedule:
            required_timing(models)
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
        rows[number] = row
        if progress:
            progress(f"checked {len(rows):,} of {len(pairs):,}", len(rows) / len(pairs))

    def jobs() -> Iterator[Job]:
        nonlocal resumed
        for number, pair in enumerate(pairs):
            job = _prepare(pair, noise, options, workers)
            if not isinstance(job, Job):
                finish(number, job)
                continue
            key = fingerprint(job.inputs, options)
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
            if journal and not row.get("internal") and not row.get("stopped_by"):
                journal.save(key, row)
            finish(number, row)
    return [rows[number] for number in range(len(pairs))], resumed


def _prepare(pair: Pair, noise: NoiseFiles, options: Options, workers: int) -> Job | Row:
    """Loads a row's files on the row's own budget. Gives the row itself where that settles it."""
    if pair.settled:
        return row_without_result(pair.settled[0], pair.ideal, pair.noisy, pair.settled[1])
    budget = new_budget(options, side_by_side=workers)
    try:
        ideal = _load_whole(pair.ideal, budget)
        noisy = _load_whole(pair.noisy, budget) if pair.noisy else None
        seconds_left = budget.seconds_left()
        budget.check()  # so that seconds_left is positive
    except InputError as error:
        return row_without_result("error", pair.ideal, pair.noisy, str(error))
    except (OutOfBudget, MemoryError) as reason:
        return stopped_early(pair.ideal, pair.noisy, options, reason).to_dict()
    return Job(Inputs(ideal, noisy, noise), replace(options, scheduler=None, timeout=seconds_left), workers)


def _load_whole(path: str, budget: Budget) -> Source:
    if is_named_pipe(path):
        raise InputError("this is a named pipe, which would hold up the batch", file=path)
    return with_includes(load(path), budget)


def _executor(options: Options, workers: int) -> Executor:
    if options.scheduler is None:
        return ProcessExecutor(workers)
    from noisyeq_cli.parallel.cluster import ClusterExecutor

    return ClusterExecutor(options.scheduler)
