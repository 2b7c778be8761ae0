"""Goes on with the rows whose verdict is settled, but whose comparison with the baseline is not."""

from collections.abc import Callable, Sequence
from dataclasses import fields, replace

from noisyeq_cli.batches.baseline import Baseline
from noisyeq_cli.batches.comparison import open_thresholds
from noisyeq_cli.batches.matching import match_rows
from noisyeq_cli.batches.plan import Entry
from noisyeq_cli.checking.result import Result
from noisyeq_cli.report.rows import Row, has_result, interval_of


def narrowed(
    entries: Sequence[Entry],
    rows: Sequence[Row],
    baseline: Baseline,
    run: Callable[[list[Entry]], Sequence[Row]],
) -> list[Row]:
    """Checks each such row again in the time that it has left, against the F at which it would regress."""
    again = {}
    for position, threshold in open_thresholds(rows, baseline, match_rows(rows, baseline.rows)).items():
        row, options = rows[position], entries[position].options
        seconds = options.timeout - row["seconds"]
        has_done_all = row["stopped_by"] or row["verdict"] == "undecided" or options.exact
        if not has_done_all and seconds > 0:
            again[position] = replace(
                entries[position], options=replace(options, eps=1 - threshold, timeout=seconds)
            )
    results = dict(zip(again, run(list(again.values())) if again else (), strict=True))
    return [_merged(row, results[k]) if k in results else row for k, row in enumerate(rows)]


def _merged(row: Row, later: Row) -> Row:
    """Returns the row with the common part of both intervals, if they are about the same layout."""
    if not has_result(later) or any(row[end] != later[end] for end in ("layout", "output_layout")):
        return row
    result = Result(**{each.name: row[each.name] for each in fields(Result)})
    before, common = interval_of(row), interval_of(row) & interval_of(later)
    changes = {"seconds": row["seconds"] + later["seconds"], "stopped_by": later["stopped_by"]}
    if common != before:
        changes |= {name: later[name] for name in ("algorithm", "backend", "max_nodes", "terms")}
        changes["confidence"] = row["confidence"] or later["confidence"]
    for end in ("lower", "upper"):
        if getattr(common, end) != getattr(before, end):
            changes |= {f"fidelity_{end}": getattr(common, end), f"{end}_from": later[f"{end}_from"]}
    return {**row, **replace(result, **changes).to_dict()}
