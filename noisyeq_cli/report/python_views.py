"""A result as Python's users see it: printed, in a failed assertion, and in a notebook."""

import io
import re
from collections.abc import Callable

from rich.console import Console, RenderableType

from noisyeq_cli.base.errors import printable
from noisyeq_cli.report import tables, terminal, wording
from noisyeq_cli.report.batch_table import batch_table
from noisyeq_cli.report.html.elements import Content, element, labelled, markup, plain_table
from noisyeq_cli.report.rows import NOISE_ALONE, Report, Row, has_result, shown_rows

_FLAG = re.compile(r"--([a-z-]+)(?: (all|auto|[\d,.]*\d)\b)?")
_FLAGS = re.compile(f"{_FLAG.pattern}(?: {_FLAG.pattern})*")
_COMMAND = re.compile(r"`noisyeq (\w+)`")
# A notebook has no style sheet of ours, and would align text to the right.
_LEFT = "text-align: left"


def result_text(row: Row) -> str:
    if not has_result(row):
        return f"{row['verdict'].upper()}\n{row['message']}"
    row = _with_keywords(row)
    if "first_order" in row:
        return _text(lambda console: terminal.explain_table(row, tables.TOP, console), row["warnings"])
    table = terminal.sweep_table(row) if "points" in row else terminal.check_table(row)
    return _text(lambda _: table, row["warnings"])


def result_html(row: Row) -> str:
    if not has_result(row):
        return _fragment(labelled([("verdict", row["verdict"]), ("message", row["message"])], _LEFT))
    row = _with_keywords(row)
    lines = [("verdict", wording.verdict_words(row)), *wording.facts(row)]
    further = []
    if "first_order" in row:
        lines += wording.explain_summary(row)
        further = tables.explain_tables(row, tables.TOP)
    if "points" in row:
        lines.append(("sweep", wording.sweep_conclusion(row)))
        further = [tables.point_table(row)]
    lines += [("warning", warning) for warning in row["warnings"]]
    return _fragment(labelled(lines, _LEFT), *(plain_table(table, _LEFT) for table in further))


def batch_text(report: Report) -> str:
    report = _batch_with_keywords(report)
    return _text(lambda console: batch_table(report, console.width), wording.batch_warnings(report))


def batch_html(report: Report) -> str:
    report = _batch_with_keywords(report)
    table = tables.batch_cells(wording.worst_first(shown_rows(report)))
    return _fragment(
        *(element("p", line) for line in wording.batch_summary(report)), plain_table(table, _LEFT)
    )


def _batch_with_keywords(report: Report) -> Report:
    """A batch knows the hint on noise by its words, to say it once."""
    rows = [
        _with_keywords(row) if has_result(row) and NOISE_ALONE not in row["hints"] else row
        for row in report["results"]
    ]
    return {**report, "results": rows}


def _fragment(*parts: Content) -> str:
    """The classes keep MathJax from reading a name with `$` as a formula."""
    return markup(element("div", *parts, class_="tex2jax_ignore mathjax_ignore"))


def _text(build: Callable[[Console], RenderableType], warnings: list[str]) -> str:
    console = Console(
        file=io.StringIO(), width=terminal.UNBOUNDED_WIDTH, color_system=None, force_jupyter=False
    )
    warned = [f"warning: {printable(warning)}" for warning in warnings]
    return "\n".join([terminal.laid_out(build, console).rstrip("\n"), *warned])


def _with_keywords(row: Row) -> Row:
    """Its hints name keywords and functions in place of flags and commands."""
    hints = (
        _FLAGS.sub(lambda flags: ", ".join(map(_keyword, _FLAG.finditer(flags[0]))), hint)
        for hint in row["hints"]
    )
    return {**row, "hints": [_COMMAND.sub(r"`\1()`", hint) for hint in hints]}


def _keyword(flag: re.Match[str]) -> str:
    name, value = flag[1].replace("-", "_"), flag[2]
    if value is None:
        return f"{name}=True"
    if value.isalpha():
        return f"{name}={value!r}"
    return f"{name}={value}" if "." in value else f"{name}=[{value.replace(',', ', ')}]"
