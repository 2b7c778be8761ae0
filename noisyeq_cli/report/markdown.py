"""Markdown for a job summary."""

import re
from collections.abc import Iterable, Sequence

from noisyeq_cli.base.errors import count, printable
from noisyeq_cli.report import changes, tables, wording
from noisyeq_cli.report.rows import Report, Row, shown_rows

# An underscore between letters or digits means nothing to Markdown.
_SPECIAL = re.compile(r"[\\`*\[\]|~$@#!]|(?<![^\W_])_|_(?![^\W_])|:(?=[^\s\d])|(?<=www)\.")


def _escaped(content: object) -> str:
    text = printable(str(content)).replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")
    return _SPECIAL.sub(r"\\\g<0>", text)


def _table(headers: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    lines = [headers, ["---"] * len(headers), *([_escaped(cell) for cell in row] for row in rows)]
    return "".join(f"| {' | '.join(cells)} |\n" for cells in lines)


def _drawn(table: tables.Table) -> str:
    return _table(list(map(_escaped, table.headers)), table.cells)


def check_markdown(row: Row, extra: Sequence[tuple[str, str]] = ()) -> str:
    lines = [*wording.facts(row), *extra, *(("warning", warning) for warning in row["warnings"])]
    return _table(["verdict", f"**{wording.verdict_words(row)}**"], lines)


def batch_markdown(report: Report) -> str:
    """With a baseline, the regressions come first."""
    rows = wording.worst_first(shown_rows(report))
    if "baseline" not in report:
        return f"**{wording.tally(report['results'])}**\n\n{_drawn(tables.batch_cells(rows))}"
    regressed = sorted(
        (row for row in rows if row["regressed"]), key=lambda row: (changes.gain(row) or ())[::-1]
    )
    others = [row for row in rows if not row["regressed"]]
    parts = [
        f"### {count(len(regressed), 'regression')}\n" if regressed else "### No regression was shown\n",
        _drawn(tables.batch_cells(regressed)) if regressed else "",
        "".join(f"- {_escaped(line)}\n" for line in wording.batch_summary(report)),
        _drawn(tables.batch_cells(others)) if others else "",
    ]
    return "\n".join(filter(None, parts))


def explain_markdown(row: Row, top: int) -> str:
    summary = check_markdown(row, wording.explain_summary(row))
    return "\n".join([summary, *map(_drawn, tables.explain_tables(row, top))])


def sweep_markdown(row: Row) -> str:
    return f"{check_markdown(row)}\n{_drawn(tables.point_table(row))}\n{wording.sweep_conclusion(row)}\n"
