"""This module chooses the writer for a command's result and a format, and imports only that one."""

import json
from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING

from noisyeq_cli.report.results import BatchReport, Row

if TYPE_CHECKING:
    from rich.console import Console, RenderableType

# A rendering is text, or a table that is laid out once its console is known.
Rendering = str | Callable[["Console"], "RenderableType"]


def render(result: Row | BatchReport, format_name: str, top: int = 0) -> Rendering:
    """Writes one check or a batch in a format. `top` limits the rankings of an error budget."""
    if format_name == "json":
        return json.dumps(result.to_json(), indent=2) + "\n"
    if format_name == "table" and isinstance(result, Row):
        from noisyeq_cli.report.terminal import check_table

        return partial(check_table, result, top)
    if format_name == "table" and isinstance(result, BatchReport):
        from noisyeq_cli.report.batch_table import batch_table

        return partial(batch_table, result)
    if format_name == "html":
        from noisyeq_cli.report.html import batch_page, check_page

        return (
            batch_page.batch_page(result)
            if isinstance(result, BatchReport)
            else check_page.check_page(result, top)
        )
    from noisyeq_cli.report import csv_format, junit, markdown

    if format_name == "markdown":
        return (
            markdown.batch_markdown(result)
            if isinstance(result, BatchReport)
            else markdown.check_markdown(result, top)
        )
    if format_name == "csv":
        return (
            csv_format.results_csv(result.shown_rows)
            if isinstance(result, BatchReport)
            else csv_format.check_csv(result)
        )
    return junit.to_junit(result.shown_rows if isinstance(result, BatchReport) else [result])
