"""This module runs the rows of a batch on an executor."""

import contextlib
import enum
import gc
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from noisyeq_cli.base.budget import Budget, OutOfBudget, Progress
from noisyeq_cli.base.errors import InputError, count
from noisyeq_cli.base.files import Source, is_named_pipe, load
from noisyeq_cli.base.options import Options
from noisyeq_cli.base.quiet import without_library_warnings
from noisyeq_cli.batches.plan import Entry
from noisyeq_cli.batches.state import BatchState, fingerprint
from noisyeq_cli.checking.effort import Effort
from noisyeq_cli.checking.inputs import Inputs, SharedIdeal, is_same_file
from noisyeq_cli.checking.run import new_budget, open_context, run_check, stopped_early
from noisyeq_cli.checking.setup import NothingToCompare
from noisyeq_cli.objects.circuits import CircuitObject
from noisyeq_cli.parallel.executor import Executor, ThreadExecutor, WorkerLost
from noisyeq_cli.parallel.processes import ProcessExecutor
from noisyeq_cli.qasm.includes import with_includes
from noisyeq_cli.report.results import Row
from noisyeq_cli.solver.context import Context

NOTHING_TO_COMPARE = "nothing to compare: it has no twin and no noise"
# After so long a check, its diagrams and arrays are freed before the next. They are held by cycles of
# references.
_LONG_SECONDS = 0.3


@dataclass(frozen=True)
class Job:
    """A job holds the contents of its files, so that it can run on any machine."""

    inputs: Inputs
    options: Options
    side_by_side: int  # how many checks divide the machine's memory
    has_workers: bool = False  # whether the row has workers of its own, as `jobs` and `scheduler` say
    effort: Effort | None = None
    wants_cost: bool = False


class Workers(enum.Enum):
    """This says what the workers of `jobs` and `scheduler` do."""

    ROWS = enum.auto()  # each takes whole rows
    PARTS = enum.auto()  # this process takes the rows in turn, and they share the work of each
    NONE = enum.auto()


class Runner:
    """A runner checks lists of entries. Its workers stay from one list to the next, until it is closed."""

    def __init__(
        self,
        options: Options,
        use: Workers,
        most_rows: int,
        state: BatchState | None,
        progress: Progress | None,
    ) -> None:
        self._use, self._state, self._progress = use, state, progress
        self._workers = min(options.workers(), max(1, most_rows)) if use is Workers.ROWS else 1
        self._executor = _executor(options, self._workers) if use is Workers.ROWS else ThreadExecutor(1)
        self.resumed = 0  # The journal had this many of the rows already.

    def close(self) -> None:
        self._executor.close()

    def run(self, entries: Sequence[Entry], verb: str = "checked") -> list[Row]:
        """Returns the rows in the order of `entries`. The progress text begins with `verb`."""
        rows: dict[int, Row] = {}
        started: list[tuple[int, str]] = []
        state = self._state

        def finish(number: int, row: Row) -> None:
            rows[number] = replace(row, name=entries[number].name)
            if self._progress:
                self._progress(f"{verb} {len(rows):,} of {len(entries):,}", len(rows) / len(entries))

        def jobs() -> Iterator[Job]:
            for number, entry in enumerate(entries):
                job = _prepare(entry, self._workers, self._use)
                if not isinstance(job, Job):
                    finish(number, job)
                    continue
                key = fingerprint(job.inputs, entry.options) if state else ""
                if state and (saved := state.row(key)):
                    finish(number, saved)
                    self.resumed += 1
                else:
                    started.append((number, key))
                    yield job

        for position, row in self._executor.run(compute_row, jobs(), Budget()):
            number, key = started[position]
            if isinstance(row, WorkerLost):
                message = f"no result: {row.reason}"
                row = Row("error", *entries[number].files, message=message, is_internal=True)
            if state and not row.is_internal and (row.result is None or not row.result.stopped_by):
                state.save(key, row)
            finish(number, row)
        return [rows[number] for number in range(len(entries))]


def refuse_unchecked(entries: Sequence[Entry], rows: Sequence[Row]) -> None:
    """Raises an InputError if a batch has checked nothing, or has skipped a row under --strict."""
    if not rows:
        raise InputError("nothing was checked: there is no .qasm or .qpy file")
    skipped = [entry for entry, row in zip(entries, rows, strict=True) if row.verdict == "skipped"]
    if len(skipped) == len(rows):
        raise InputError(
            "nothing was checked: no file has a twin or noise", fix="give --noise, --suffix or --against"
        )
    if refused := [entry for entry in skipped if entry.options.strict]:
        others = f", like {count(len(refused) - 1, 'more file')}" if len(refused) > 1 else ""
        cause = f"this file was skipped{others} (an error under --strict)"
        raise InputError(cause, file=refused[0].name or refused[0].files[0])


def _prepare(entry: Entry, workers: int, use: Workers) -> Job | Row:
    """Loads a row's files on the row's own budget. Returns the row itself where that settles it."""
    if isinstance(entry.settled, InputError):
        return Row.of_error(*entry.files, entry.settled)
    if entry.settled:
        return Row("skipped", *entry.files, message=entry.settled)
    budget = new_budget(entry.options, side_by_side=workers)
    try:
        ideal = load_whole(entry.ideal, budget)
        noisy = None if entry.noisy is None else load_whole(entry.noisy, budget)
        seconds_left = budget.seconds_left()
        budget.check()  # so that seconds_left is positive
    except InputError as error:
        return Row.of_error(*entry.files, error)
    except (OutOfBudget, MemoryError) as reason:
        return Row.of(stopped_early(*entry.files, entry.options, reason))
    inputs = Inputs(ideal, noisy, entry.noise, is_same_file(entry.ideal, entry.noisy))
    options = replace(entry.options, timeout=seconds_left)
    return Job(inputs, options, workers, use is Workers.PARTS, entry.effort, entry.wants_cost)


def load_whole(file: str | Source, budget: Budget) -> Source:
    if isinstance(file, CircuitObject | SharedIdeal):
        return file
    if isinstance(file, str) and is_named_pipe(file):
        raise InputError("this is a named pipe, which would hold up the batch", file=file)
    return with_includes(load(file), budget)


def _executor(options: Options, workers: int) -> Executor:
    if options.scheduler is None:
        return ProcessExecutor(workers)
    from noisyeq_cli.parallel.cluster import ClusterExecutor

    return ClusterExecutor(options.scheduler)


def compute_row(job: Job, batch_budget: Budget) -> Row:
    """Checks one row on a budget of its own, which starts here. No exception escapes."""
    inputs = job.inputs
    names = inputs.ideal.name, inputs.noisy.name if inputs.noisy else None
    try:
        budget = new_budget(job.options, side_by_side=job.side_by_side, parent=batch_budget)
        context = Context(job.options, budget, ThreadExecutor(1))
        shared = open_context(job.options) if job.has_workers else contextlib.nullcontext(context)
        with without_library_warnings(), shared as context:
            result, check = run_check(inputs, context, effort=job.effort)
            cost = None
            if job.wants_cost and check:
                from noisyeq_cli.analysis.explain import largest_cost

                cost = largest_cost(result, check)
    except NothingToCompare:
        return Row("skipped", *names, message=NOTHING_TO_COMPARE)
    except InputError as error:
        return Row.of_error(*names, error)
    except Exception as error:
        return Row("error", *names, message=f"internal error: {error!r}", is_internal=True)
    if inputs.noisy is None and check and not result.noise_sites:
        return Row("skipped", *names, message=NOTHING_TO_COMPARE)
    if result.seconds > _LONG_SECONDS:
        del check, context, shared
        gc.collect()
    return replace(Row.of(result), largest_cost=cost)
