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
    if format_name == "table":
        from noisyeq_cli.report.batch_table import batch_table
        from noisyeq_cli.report.terminal import check_table

        return partial(check_table, result, top) if isinstance(result, Row) else partial(batch_table, result)
    if format_name == "html":
        from noisyeq_cli.report.html.batch_page import batch_page
        from noisyeq_cli.report.html.check_page import check_page

        return check_page(result, top) if isinstance(result, Row) else batch_page(result)
    from noisyeq_cli.report.csv_format import check_csv, results_csv
    from noisyeq_cli.report.junit import to_junit
    from noisyeq_cli.report.markdown import batch_markdown, check_markdown

    if format_name == "markdown":
        return check_markdown(result, top) if isinstance(result, Row) else batch_markdown(result)
    if format_name == "csv":
        return check_csv(result) if isinstance(result, Row) else results_csv(result.shown_rows)
    return to_junit([result] if isinstance(result, Row) else result.shown_rows)
