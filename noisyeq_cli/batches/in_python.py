"""This module runs a batch for `batch()` and a ranking for `rank()`, and has the classes that they return."""

import os
from collections.abc import Sequence
from dataclasses import InitVar, dataclass, field, fields, replace
from typing import Any, Self, TypeVar, overload

from noisyeq_cli.base.budget import Progress
from noisyeq_cli.base.errors import wrong_type
from noisyeq_cli.base.options import Options
from noisyeq_cli.batches.candidates import plan_ranking
from noisyeq_cli.batches.plan import Entry
from noisyeq_cli.batches.ranking import run_ranking
from noisyeq_cli.batches.run import PlannedBatch
from noisyeq_cli.batches.runner import Workers
from noisyeq_cli.checking.inputs import SharedIdeal
from noisyeq_cli.checking.result import Result
from noisyeq_cli.objects.circuits import CircuitObject
from noisyeq_cli.project.reader import read_project
from noisyeq_cli.project.settings import PROJECT_FILE, Project, Settings
from noisyeq_cli.report.results import BatchReport, Extras, LargestCost, Row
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

    @classmethod
    def of(cls, row: Row, eps: float, **further: Any) -> Self:
        data = row.to_json()
        given = {each.name: data[each.name] for each in fields(cls) if each.name in data}
        own = {} if row.result is None else vars(row.result)
        return cls(**{"eps": eps, **given, **own, **further}, _shown=row)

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


@dataclass(frozen=True, kw_only=True)
class RankedRow(BatchRow):
    """This is one row of a ranking. `candidate` is the circuit as it was given, or the path of its file."""

    rank: int
    largest_cost: LargestCost | None
    candidate: Any = field(repr=False, compare=False)


RowT = TypeVar("RowT", bound=BatchRow)


class _Rows(Sequence[RowT]):
    def __init__(self, report: BatchReport, results: list[RowT]) -> None:
        self._report, self.results = report, results

    @overload
    def __getitem__(self, index: int) -> RowT: ...
    @overload
    def __getitem__(self, index: slice) -> list[RowT]: ...
    def __getitem__(self, index: int | slice) -> RowT | list[RowT]:
        return self.results[index]

    def __len__(self) -> int:
        return len(self.results)

    def __repr__(self) -> str:
        return f"<{type(self).__name__} of {tally(self._report.rows)}>"

    def __str__(self) -> str:
        from noisyeq_cli.report.python_views import batch_text

        return batch_text(self._report)

    def _repr_html_(self) -> str:
        from noisyeq_cli.report.python_views import batch_html

        return batch_html(self._report)

    def to_dict(self) -> dict[str, Any]:
        return self._report.to_json()


class Batch(_Rows[BatchRow]):
    """A batch is the sequence of its rows, in the order in which they were given."""

    def __bool__(self) -> bool:
        """Returns True where the command exits with 0, so that `assert batch(...)` is a test."""
        return any(self.results) and all(row or row.verdict == "skipped" for row in self.results)


class Ranking(_Rows[RankedRow]):
    """A ranking is the sequence of its rows, the best first. It is true if that one is equivalent."""

    def __bool__(self) -> bool:
        return bool(self.results[0])


def run_in_python(circuits: object, config: object, keywords: Settings, progress: Progress | None) -> Batch:
    if config is None and circuits is None and os.path.lexists(PROJECT_FILE):
        config = PROJECT_FILE
    if not isinstance(config, str | os.PathLike | None):
        raise wrong_type("config", "the path of a project file", config)
    project = replace(Project() if config is None else read_project(os.fspath(config)), flags=keywords)
    planned = PlannedBatch.of(circuits, project)
    report, _ = planned.run(_workers_for(planned.entries, project.settings().options), None, progress)
    if all(row.verdict != "error" for row in report.rows):  # or the rows tell more
        planned.refuse_unchecked(report)
    results = zip(report.rows, planned.entries, strict=True)
    return Batch(report, [BatchRow.of(row, entry.options.eps) for row, entry in results])


def rank_in_python(ideal: object, given: object, keywords: Settings, progress: Progress | None) -> Ranking:
    options = keywords.options
    candidates = plan_ranking(ideal, given, Project(flags=keywords))
    entries = [each.entry for each in candidates]
    ranked = run_ranking(entries, options, _workers_for(entries, options), progress)
    rows = [RankedRow.of(row, options.eps, candidate=candidates[k].given) for k, row in ranked]
    return Ranking(BatchReport([row for _, row in ranked]), rows)


def _workers_for(entries: Sequence[Entry], options: Options) -> Workers:
    if options.scheduler is None and (options.jobs or 1) == 1:
        return Workers.NONE
    # A worker process imports the caller's script, and is not sent a library's circuit.
    sides = (side for entry in entries for side in (entry.ideal, entry.noisy))
    sources = (side.source if isinstance(side, SharedIdeal) else side for side in sides)
    return Workers.PARTS if any(isinstance(source, CircuitObject) for source in sources) else Workers.ROWS
