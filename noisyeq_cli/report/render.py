"""This module chooses the writer for a command's result and a format, and imports only that one."""

import json
from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING

from noisyeq_cli.base.errors import printable
from noisyeq_cli.report.results import BatchReport, Row

if TYPE_CHECKING:
    from rich.console import Console, RenderableType

# A rendering is text, or a table that is laid out once its console is known.
Rendering = str | Callable[["Console"], "RenderableType"]


def render(result: Row | BatchReport, format_name: str, top: int = 0, *, is_plain: bool = False) -> Rendering:
    """Writes one check or a batch in a format.

    `top` limits the rankings of an error budget. `is_plain` says that a table gets no colours and no width.
    """
    if (
        format_name == "table"
        and is_plain
        and isinstance(result, Row)
        and not (result.budget or result.scales)
    ):
        return _plain_facts(result)
    if format_name == "json":
        if isinstance(result, Row) and result.budget:
            from noisyeq_cli.report.shares import budget_as_json

            return budget_as_json(result)
        return json.dumps(result.to_json(), indent=2) + "\n"
    if format_name == "table":
        if isinstance(result, Row):
            from noisyeq_cli.report.terminal import check_table

            return partial(check_table, result, top)
        from noisyeq_cli.report.batch_table import batch_table

        return partial(batch_table, result)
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


def _plain_facts(row: Row) -> str:
    """Returns what `check_table` shows of a plain check. Importing rich would take a tenth of a small
    check.
    """
    from noisyeq_cli.report import wording

    facts = [(printable(label), printable(value)) for label, value in wording.facts(row)]
    width = max((len(label) for label, _ in facts), default=0)
    lines = [wording.verdict_words(row).upper(), *(f"{label:{width}}  {value}" for label, value in facts)]
    return "".join(line.rstrip(" ") + "\n" for line in lines)
