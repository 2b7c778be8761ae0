"""This module goes on with the rows whose verdict is settled, but whose comparison with the baseline is
not.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace

from noisyeq_cli.batches.baseline import Baseline
from noisyeq_cli.batches.comparison import open_threshold, with_changes
from noisyeq_cli.batches.matching import match_rows
from noisyeq_cli.batches.plan import Entry
from noisyeq_cli.report.results import CheckResult, Row, interval_of, quantity_of, with_fields


def narrowed(
    entries: Sequence[Entry],
    rows: Sequence[Row],
    baseline: Baseline,
    run: Callable[[list[Entry]], Sequence[Row]],
) -> list[Row]:
    """Checks each such row again in the time that it has left, against the loss at which it would regress."""
    again = {}
    for k, row in enumerate(with_changes(rows, baseline, match_rows(rows, baseline.rows))):
        if row.result is not None and (eps := open_threshold(row, baseline.max_drop)) is not None:
            options = entries[k].options
            has_done_all = row.result.stopped_by or row.verdict == "undecided" or options.exact
            if not has_done_all and (seconds := options.timeout - row.result.seconds) > 0:
                again[k] = replace(entries[k], options=replace(options, eps=eps, timeout=seconds))
    later = dict(zip(again, run(list(again.values())) if again else (), strict=True))
    return [_merged(row, later[k].result) if k in later else row for k, row in enumerate(rows)]


def _merged(row: Row, later: CheckResult | None) -> Row:
    """Returns the row with the common part of both intervals, if they are about the same layout."""
    result = row.result
    if (
        result is None
        or later is None
        or (result.layout, result.output_layout) != (later.layout, later.output_layout)
    ):
        return row
    before, common = interval_of(result), interval_of(result) & interval_of(later)
    result = replace(
        with_fields(result, quantity_of(result).fields(common)),
        seconds=result.seconds + later.seconds,
        stopped_by=later.stopped_by,
        lower_from=(result if common.lower == before.lower else later).lower_from,
        upper_from=(result if common.upper == before.upper else later).upper_from,
    )
    if common != before:
        credit = {name: getattr(later, name) for name in ("algorithm", "backend", "max_nodes", "terms")}
        result = replace(result, **credit, confidence=result.confidence or later.confidence)
    return replace(row, verdict=result.verdict, result=result)
