"""The page of a batch or a ranking is one table, in which a row opens to show all that its check found."""

import re
from collections import Counter
from collections.abc import Sequence
from xml.etree.ElementTree import Element

from noisyeq_cli.base.errors import count
from noisyeq_cli.report import changes, ranking, wording
from noisyeq_cli.report.axis import LossAxis, losses
from noisyeq_cli.report.html import intervals
from noisyeq_cli.report.html.elements import document, element, filterable, labelled
from noisyeq_cli.report.results import BatchReport, Row, interval_of
from noisyeq_cli.report.wording import SIZES


def batch_page(report: BatchReport) -> str:
    rows = report.rows if report.is_ranking else wording.worst_first(report.shown_rows)
    axis, has_baseline = LossAxis.fitted(rows), bool(report.baseline)
    names = ["verdict", "circuits", wording.value_header(rows), "eps", *["change"] * has_baseline]
    if report.is_ranking:
        names = ["rank", "verdict", "candidate", wording.value_header(rows), ranking.COST]
    headers = [*(element("th", name) for name in names), intervals.header(axis)]
    headers += (element("th", name, class_="number") for name in (_sizes(rows[0]) if rows else SIZES))
    body = element("tbody", *(_line(position, row, axis) for position, row in enumerate(rows)))
    table = element("table", element("thead", element("tr", *headers)), body, class_="batch")
    headline, *said = ranking.summary(report) if report.is_ranking else wording.batch_summary(report)
    if regressions := sum(bool(row.regressed) for row in rows):
        headline = f"{count(regressions, 'regression')} in {headline}"
    return document(
        headline,
        element("h1", headline),
        *(element("p", line) for line in said),
        element(
            "p",
            intervals.key(axis, is_ranking=report.is_ranking),
            " Grey is the baseline." * has_baseline,
            class_="key",
        ),
        filterable(table, _choices(rows)),
    )


def _sizes(row: Row) -> dict[str, str]:
    """Returns the cells for the sizes. A ranking has only the gates, which leaves room for the largest
    cost.
    """
    return {name: size for name, size in wording.sizes(row).items() if name == "gates" or not row.rank}


def _kinds(row: Row) -> list[str]:
    return list(dict.fromkeys([row.verdict, *([row.change] if row.change else [])]))


def _choices(rows: Sequence[Row]) -> dict[str, str]:
    counts = Counter(kind for row in rows for kind in _kinds(row))
    kinds = (kind for kind in (*wording.VERDICTS, *changes.CHANGES) if counts[kind])
    return {kind: f"{kind.replace('_', ' ')} ({counts[kind]:,})" for kind in kinds}


def _line(position: int, row: Row, axis: LossAxis) -> Element:
    """Returns the table row of one check. A cell sorts by its `data-value`, where it has one."""
    lower = "" if row.result is None else repr(interval_of(row.result).lower)
    cells = [
        element("td", wording.verdict_words(row), class_=row.verdict, data_value=position),
        element("td", _details(row), class_="name"),
        element("td", wording.value_text(row), data_value=lower),
        element("td", ranking.cost_text(row) if row.rank else wording.eps_text(row)),
    ]
    if row.rank:
        cells.insert(0, element("td", ranking.rank_text(row), data_value=position))
    if row.change:
        gain = changes.gain(row)
        middle = repr(sum(gain) / 2) if gain else ""
        cells.append(
            element("td", changes.change_words(row), class_=f"change {changes.tone(row)}", data_value=middle)
        )
    loss = "" if row.result is None else repr(losses(row.result).upper)
    cells.append(element("td", intervals.interval(row, axis), class_="drawn", data_value=loss))
    cells += (element("td", size, class_="number") for size in _sizes(row).values())
    return element("tr", *cells, data_kinds=" ".join(_kinds(row)))


def _whole_words(name: str) -> Sequence[Element | str]:
    """Cuts a path behind each slash and space, into parts that the style sheet keeps on one line."""
    if "/" not in name and "\\" not in name:
        return [name]
    return [element("span", part, class_="word") for part in re.findall(r".+?(?:[/\\ ]+|$)", name, re.DOTALL)]


def _details(row: Row) -> Element:
    badge = element("span", "warning", class_="badge") if row.warnings else None
    summary = element("summary", *_whole_words(wording.pair_name(row)), badge)
    facts = labelled(wording.facts_and_warnings(row))
    return element("details", summary, facts, open="" if row.verdict == "error" else None)
