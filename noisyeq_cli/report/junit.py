"""This module writes JUnit XML, with a test case for each row.

Only "equivalent" passes, and only if it has not regressed.
"""

import itertools
import os
from collections.abc import Sequence
from dataclasses import replace
from xml.etree import ElementTree

from noisyeq_cli.base.errors import printable
from noisyeq_cli.report import changes, ranking, wording
from noisyeq_cli.report.results import Row

_TAGS = {
    "not_equivalent": "failure",
    "regressed": "failure",
    "undecided": "failure",
    "error": "error",
    "skipped": "skipped",
    "missing": "skipped",
}


def to_junit(rows: Sequence[Row]) -> str:
    tags = [_TAGS.get(wording.status(row)) for row in rows]
    totals = {
        "name": "noisyeq",
        "tests": str(len(rows)),
        "failures": str(tags.count("failure")),
        "errors": str(tags.count("error")),
        "time": f"{sum(_seconds(row) for row in rows):.3f}",
    }
    root = ElementTree.Element("testsuites", totals)
    suite = ElementTree.SubElement(root, "testsuite", totals, skipped=str(tags.count("skipped")))
    for row, tag, name in zip(rows, tags, _distinct_names(rows), strict=True):
        folder, seconds = printable(os.path.dirname(row.ideal)) or "noisyeq", f"{_seconds(row):.3f}"
        case = ElementTree.SubElement(suite, "testcase", classname=folder, name=name, time=seconds)
        if row.result is not None:
            value = f"{wording.value_header([row])} {wording.value_text(row)}, eps {wording.eps_text(row)}"
            summary = f"{wording.verdict_words(row)}: {value}"
            lines = list(map(": ".join, wording.facts_and_warnings(replace(row, budget=None))))
        else:
            summary, lines = wording.remark(row), row.message.split("\n")
        if row.rank and row.result is not None:
            lines[:0] = [
                f"rank: {row.rank}",
                *[f"{ranking.COST}: {ranking.cost_text(row)}"] * bool(row.largest_cost),
            ]
        if row.change:
            summary = "; ".join(filter(None, [summary, f"against the baseline: {changes.change_words(row)}"]))
        kind = {"type": wording.status(row)} if tag in ("failure", "error") else {}
        attributes = {"message": printable(summary), **kind} if tag else {}
        child = ElementTree.SubElement(case, tag or "system-out", attributes)
        child.text = None if tag == "skipped" else "\n".join(map(printable, lines))
    ElementTree.indent(root)
    # Character references keep the document right whatever encoding it is written in.
    document = ElementTree.tostring(root, encoding="us-ascii").decode()
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{document}\n'


def _seconds(row: Row) -> float:
    return 0.0 if row.result is None else row.result.seconds


def _distinct_names(rows: Sequence[Row]) -> list[str]:
    """Returns a distinct name for each row.

    GitLab shows only the first case of a name, so a name that comes again gets a number.
    """
    names = (printable(wording.pair_name(row)) for row in rows)
    distinct: dict[str, None] = {}
    for name in names:
        numbered = (name if number == 1 else f"{name} #{number}" for number in itertools.count(1))
        distinct[next(each for each in numbered if each not in distinct)] = None
    return list(distinct)
