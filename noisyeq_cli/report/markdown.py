"""This module writes Markdown, as for the summary of a CI job."""

import re
from collections.abc import Iterable, Sequence

from noisyeq_cli.base.errors import count, printable
from noisyeq_cli.report import changes, ranking, tables, wording
from noisyeq_cli.report.results import BatchReport, Row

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


def check_markdown(row: Row, top: int) -> str:
    parts = [_table(["verdict", f"**{wording.verdict_words(row)}**"], wording.facts_and_warnings(row))]
    parts += map(_drawn, tables.explain_tables(row, top))
    if row.scales:
        parts += [_drawn(tables.point_table(row, row.scales)), f"{wording.sweep_conclusion(row.scales)}\n"]
    return "\n".join(parts)


def batch_markdown(report: BatchReport) -> str:
    """Returns the tables of a batch. With a baseline, the regressions come first."""
    if report.is_ranking:
        lines = "".join(f"- {_escaped(line)}\n" for line in ranking.summary(report))
        return f"{lines}\n{_drawn(ranking.ranking_cells(report.rows))}"
    rows = wording.worst_first(report.shown_rows)
    if not report.baseline:
        return f"**{wording.tally(report.rows)}**\n\n{_drawn(tables.batch_cells(rows))}"
    regressed = [row for row in rows if row.regressed]
    regressed.sort(key=lambda row: (changes.gain(row) or ())[::-1])
    others = [row for row in rows if not row.regressed]
    parts = [
        f"### {count(len(regressed), 'regression')}\n" if regressed else "### No regression was shown\n",
        _drawn(tables.batch_cells(regressed)) if regressed else "",
        "".join(f"- {_escaped(line)}\n" for line in wording.batch_summary(report)),
        _drawn(tables.batch_cells(others)) if others else "",
    ]
    return "\n".join(filter(None, parts))
