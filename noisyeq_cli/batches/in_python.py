"""This module runs a batch for `batch()`, and has the classes that it returns."""

import os
from collections.abc import Sequence
from dataclasses import InitVar, dataclass, fields, replace
from typing import Any, overload

from noisyeq_cli.base.budget import Progress
from noisyeq_cli.base.errors import wrong_type
from noisyeq_cli.batches.run import PlannedBatch
from noisyeq_cli.batches.runner import Workers
from noisyeq_cli.checking.result import Result
from noisyeq_cli.objects.circuits import CircuitObject
from noisyeq_cli.project.reader import read_project
from noisyeq_cli.project.settings import PROJECT_FILE, Project, Settings
from noisyeq_cli.report.results import BatchReport, Extras, Row
from noisyeq_cli.report.wording import status, tally


@dataclass(frozen=True, kw_only=True)
class BatchRow(Result):
    """This is one row of a batch. An error or a skipped row has a `message`, and the interval [0, 1]."""

    name: str | None = None
    message: str | None = None
    regressed: bool = False
    change: str | None = None
    baseline: dict[str, Any] | None = None
    _shown: InitVar[Row | None] = None

    def __post_init__(self, _extras: Extras, _shown: Row | None) -> None:
        vars(self).update(_extras=_extras, _shown=_shown)

    @staticmethod
    def of(row: Row, eps: float) -> "BatchRow":
        data = row.to_json()
        given = {each.name: data[each.name] for each in fields(BatchRow) if each.name in data}
        own = {} if row.result is None else vars(row.result)
        return BatchRow(**{"eps": eps, **given, **own}, _shown=row)

    def __bool__(self) -> bool:
        return status(self._row()) == "equivalent"

    @property
    def verdict(self) -> str:  # type: ignore[override]
        return self._row().verdict

    def to_dict(self) -> dict[str, Any]:
        return self._row().to_json()

    def _row(self) -> Row:
        row: Row = vars(self)["_shown"]
        return row


class Batch(Sequence[BatchRow]):
    """A batch is the sequence of its rows, in the order in which they were given."""

    def __init__(self, report: BatchReport, results: list[BatchRow]) -> None:
        self._report, self.results = report, results

    @overload
    def __getitem__(self, index: int) -> BatchRow: ...
    @overload
    def __getitem__(self, index: slice) -> list[BatchRow]: ...
    def __getitem__(self, index: int | slice) -> BatchRow | list[BatchRow]:
        return self.results[index]

    def __len__(self) -> int:
        return len(self.results)

    def __bool__(self) -> bool:
        """Returns True where the command exits with 0, so that `assert batch(...)` is a test."""
        return any(self.results) and all(row or row.verdict == "skipped" for row in self.results)

    def __repr__(self) -> str:
        return f"<Batch of {tally(self._report.rows)}>"

    def __str__(self) -> str:
        from noisyeq_cli.report.python_views import batch_text

        return batch_text(self._report)

    def _repr_html_(self) -> str:
        from noisyeq_cli.report.python_views import batch_html

        return batch_html(self._report)

    def to_dict(self) -> dict[str, Any]:
        return self._report.to_json()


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
