"""The page of a batch: one table, in which a row opens to show all that its check found."""

from collections import Counter
from collections.abc import Sequence
from xml.etree.ElementTree import Element

from noisyeq_cli.report import changes, wording
from noisyeq_cli.report.axis import LossAxis
from noisyeq_cli.report.figures import fidelity_of
from noisyeq_cli.report.html import intervals
from noisyeq_cli.report.html.document import document, filterable
from noisyeq_cli.report.html.elements import element, labelled
from noisyeq_cli.report.rows import SIZES, Report, Row, has_result, shown_rows


def batch_page(report: Report) -> str:
    rows = wording.worst_first(shown_rows(report))
    axis, has_baseline = LossAxis.fitted(rows), "baseline" in report
    headers = [
        *(element("th", name) for name in ("verdict", "circuits", "fidelity", "eps")),
        *([element("th", "change")] if has_baseline else []),
        element("th", f"1 - F{', logarithmic' * axis.is_log}", intervals.scale(axis), class_="drawn"),
        *(element("th", name, class_="number") for name in SIZES),
    ]
    table = element(
        "table",
        element("thead", element("tr", *headers)),
        element("tbody", *(_line(rank, row, axis) for rank, row in enumerate(rows))),
        class_="batch",
    )
    headline, *said = wording.batch_summary(report)
    return document(
        headline,
        element("h1", headline),
        *(element("p", line) for line in said),
        element("p", intervals.KEY, " Grey is the baseline." * has_baseline, class_="key"),
        filterable(table, _choices(rows)),
    )


def _kinds(row: Row) -> list[str]:
    return list(dict.fromkeys([row["verdict"], *([row["change"]] if "change" in row else [])]))


def _choices(rows: Sequence[Row]) -> dict[str, str]:
    counts = Counter(kind for row in rows for kind in _kinds(row))
    kinds = (kind for kind in (*wording.VERDICTS, *changes.CHANGES) if counts[kind])
    return {kind: f"{kind.replace('_', ' ')} ({counts[kind]:,})" for kind in kinds}


def _line(rank: int, row: Row, axis: LossAxis) -> Element:
    """A cell sorts by its `data-value`, where it has one."""
    lower = repr(row["fidelity_lower"]) if has_result(row) else ""
    cells = [
        element("td", wording.verdict_words(row), class_=row["verdict"], data_value=rank),
        element("td", _details(row), class_="name"),
        element("td", str(fidelity_of(row)) if has_result(row) else "", data_value=lower),
        element("td", wording.eps_text(row)),
    ]
    if "change" in row:
        gain = changes.gain(row)
        middle = repr(sum(gain) / 2) if gain else ""
        cells.append(element("td", changes.change_words(row), class_=row["change"], data_value=middle))
    loss = repr(1 - row["fidelity_lower"]) if has_result(row) else ""
    cells.append(element("td", intervals.interval(row, axis), class_="drawn", data_value=loss))
    cells += (element("td", str(row.get(key, "")), class_="number") for key in SIZES.values())
    return element("tr", *cells, data_kinds=" ".join(_kinds(row)))


def _details(row: Row) -> Element:
    if has_result(row):
        lines = [*wording.facts(row), *(("warning", warning) for warning in row["warnings"])]
    else:
        lines = [*changes.facts(row), *(("", line) for line in row["message"].splitlines())]
    badge = element("span", "warning", class_="badge") if row.get("warnings") else None
    summary = element("summary", wording.pair_name(row), badge)
    return element("details", summary, labelled(lines), open="" if row["verdict"] == "error" else None)
