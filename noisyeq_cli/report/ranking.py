"""This module words what a ranking adds to a batch, for all formats."""

from collections.abc import Sequence

from noisyeq_cli.base.errors import count
from noisyeq_cli.report import tables, wording
from noisyeq_cli.report.results import BatchReport, Row, interval_of
from noisyeq_cli.report.sentences import is_of_kind

COST = "costs most (estimate)"


def rank_text(row: Row) -> str:
    return "-" if row.result is None else str(row.rank)


def cost_text(row: Row) -> str:
    if not (cost := row.largest_cost):
        return ""
    place = f", most on {tables.qubits_name(cost['qubits'])}" if cost["qubits"] else ""
    return f"{cost['name']} {cost['share']:.0%}{place}"


def ranking_cells(rows: Sequence[Row]) -> tables.Table:
    headers, cells, numbers = tables.batch_cells(rows)
    lines = [
        [rank_text(row), *line[:3], cost_text(row), *line[3:]] for row, line in zip(rows, cells, strict=True)
    ]
    return tables.Table(
        ["rank", headers[0], "candidate", headers[2], COST, *headers[3:]], lines, ("rank", *numbers)
    )


def _conclusion(report: BatchReport) -> list[str]:
    """Says in a headline which candidate is the best, as far as that is known, and then how that is known."""
    checked = [row for row in report.rows if row.result is not None]
    if not checked:
        return ["No candidate could be checked."]
    best, name = [row for row in checked if row.rank == 1], wording.short_name(checked[0])
    if len(checked) == 1:
        return [f"Only {name} was checked."]
    if len(best) == 1:
        others = "all others" if len(checked) == len(report.rows) else "all others that could be checked"
        how = "Random tests show it" if any(row.is_statistical for row in checked) else "It is proven"
        return [f"The best is {name}.", f"{how} to be better than {others}."]
    if all(row.result is not None and interval_of(row.result).is_exact for row in best):
        return [f"{count(len(best), 'candidate')} are equally good within rounding, and share rank 1."]
    exact, confidence = report.spelling.option("exact", True), report.spelling.option("confidence")
    ways = f"More work with {exact}, or random tests with {confidence}, may tell."
    return [
        f"{count(len(best), 'candidate')} share rank 1.",
        f"Their intervals do not show which is the best. {ways}",
    ]


def summary(report: BatchReport) -> list[str]:
    """Returns the conclusion, the tally, and a note on the best candidate if idle time may change the
    order.
    """
    best = report.rows[0]
    notes = [] if best.result is None else best.result.notes
    idle = [f"note: {best.spelled(each)}" for each in notes if is_of_kind(each, "idle_time_left_out")]
    return [*_conclusion(report), wording.tally(report.rows), *idle]
