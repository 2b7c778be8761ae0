"""This module shows a result to a Python user: printed, in a failed assertion, or in a notebook."""

import io
from collections.abc import Callable
from functools import partial

from rich.console import Console, RenderableType

from noisyeq_cli.base.errors import printable
from noisyeq_cli.report import ranking, tables, terminal, wording
from noisyeq_cli.report.batch_table import batch_table
from noisyeq_cli.report.html.elements import Content, element, labelled, markup, plain_table
from noisyeq_cli.report.results import BatchReport, Row

# A notebook has no style sheet of ours, and would align text to the right.
_LEFT = "text-align: left"


def result_text(row: Row) -> str:
    if row.result is None:
        return f"{row.verdict.upper()}\n{row.message}"
    row = row.for_python()
    return _text(partial(terminal.check_table, row, tables.TOP), row.warnings)


def result_html(row: Row) -> str:
    if row.result is None:
        return _fragment(labelled([("verdict", row.verdict), ("message", row.message)], _LEFT))
    row = row.for_python()
    lines = [("verdict", wording.verdict_words(row)), *wording.facts(row)]
    further = tables.explain_tables(row, tables.TOP)
    if row.scales:
        lines.append(("sweep", wording.sweep_conclusion(row.scales)))
        further.append(tables.point_table(row, row.scales))
    lines += [("warning", warning) for warning in row.warnings]
    return _fragment(labelled(lines, _LEFT), *(plain_table(table, _LEFT) for table in further))


def batch_text(report: BatchReport) -> str:
    report = report.for_python()
    return _text(partial(batch_table, report), wording.batch_warnings(report))


def batch_html(report: BatchReport) -> str:
    report = report.for_python()
    if report.is_ranking:
        lines, cells = ranking.summary(report), ranking.ranking_cells(report.rows)
    else:
        lines, cells = (
            wording.batch_summary(report),
            tables.batch_cells(wording.worst_first(report.shown_rows)),
        )
    return _fragment(*(element("p", line) for line in lines), plain_table(cells, _LEFT))


def _fragment(*parts: Content) -> str:
    """Wraps the parts in an element whose classes keep MathJax from reading a name with `$` as a formula."""
    return markup(element("div", *parts, class_="tex2jax_ignore mathjax_ignore"))


def _text(build: Callable[[Console], RenderableType], warnings: list[str]) -> str:
    console = Console(
        file=io.StringIO(), width=terminal.UNBOUNDED_WIDTH, color_system=None, force_jupyter=False
    )
    warned = [f"warning: {printable(warning)}" for warning in warnings]
    return "\n".join([terminal.laid_out(build, console).rstrip("\n"), *warned])
