"""Chooses the writer for a command's result and a format, and imports only that one."""

import json
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING

from noisyeq_cli.report.rows import Report, Row, shown_rows

if TYPE_CHECKING:
    from rich.console import Console, RenderableType

# Text, or a table that is laid out once its console is known.
Rendering = str | Callable[["Console"], "RenderableType"]


def _json(data: Row) -> str:
    return json.dumps(data, indent=2) + "\n"


def _rows(rows: Sequence[Row], format_name: str) -> str:
    from noisyeq_cli.report import csv_format, junit

    return csv_format.results_csv(rows) if format_name == "csv" else junit.to_junit(rows)


def render_check(row: Row, format_name: str, top: int = 0) -> Rendering:
    if format_name == "json":
        return _json(row)
    if format_name == "table":
        from noisyeq_cli.report.terminal import check_table

        return lambda _: check_table(row)
    if format_name == "html":
        from noisyeq_cli.report.html.check_page import check_page

        return check_page(row, top)
    from noisyeq_cli.report.markdown import check_markdown

    return check_markdown(row) if format_name == "markdown" else _rows([row], format_name)


def render_batch(report: Report, format_name: str) -> Rendering:
    if format_name == "json":
        return _json(report)
    if format_name == "table":
        from noisyeq_cli.report.batch_table import batch_table

        return lambda console: batch_table(report, console.width)
    if format_name == "html":
        from noisyeq_cli.report.html.batch_page import batch_page

        return batch_page(report)
    from noisyeq_cli.report.markdown import batch_markdown

    return batch_markdown(report) if format_name == "markdown" else _rows(shown_rows(report), format_name)


def render_explanation(row: Row, format_name: str, top: int) -> Rendering:
    from noisyeq_cli.report import csv_format, markdown, tables, terminal

    if format_name == "csv":
        shares = [
            {"by": group, "first_order_infidelity": share["infidelity"], **share}
            for group in tables.GROUPS
            for share in row["first_order"][f"by_{group}"]
        ]
        return csv_format.to_csv(("by", "name", "sites", "first_order_infidelity", "share"), shares)
    if format_name == "table":
        return lambda console: terminal.explain_table(row, top, console)
    return (
        markdown.explain_markdown(row, top)
        if format_name == "markdown"
        else render_check(row, format_name, top)
    )


def render_sweep(row: Row, format_name: str) -> Rendering:
    from noisyeq_cli.report import csv_format, markdown, terminal

    if format_name == "csv":
        return csv_format.to_csv(
            ("scale", "verdict", "fidelity", "fidelity_lower", "fidelity_upper"), row["points"]
        )
    if format_name == "table":
        return lambda _: terminal.sweep_table(row)
    return markdown.sweep_markdown(row) if format_name == "markdown" else render_check(row, format_name)
