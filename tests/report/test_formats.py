import csv
import io
from decimal import Decimal
from xml.etree import ElementTree

import pytest
from hypothesis import given
from hypothesis import strategies as st
from markdown_it import MarkdownIt
from rich.console import Console

from noisyeq_cli import Result
from noisyeq_cli.report.figures import figure
from noisyeq_cli.report.render import render
from noisyeq_cli.report.results import BatchReport, Row
from noisyeq_cli.report.terminal import UNBOUNDED_WIDTH, laid_out

NAMES = [
    "[red]a[/red]:smile:.qasm",
    "=SUM(1,2).qasm",
    "<b>&\"x'.qasm",
    "a|b*c*_d_`e`[f](g).qasm",
    "@x $y$ \\.qasm",
]


def report_for(name):
    bounds = [(0.995, 0.996), (0.5, 0.5), (0.98, 0.995)]
    results = [
        Result(fidelity_lower=a, fidelity_upper=b, eps=0.01, ideal=name, noisy=name, qubits=1)
        for a, b in bounds
    ]
    others = [Row(v, name, None, message=f"{name}: why", message_file=name) for v in ("error", "skipped")]
    return BatchReport([*map(Row.of, results), *others])


@pytest.mark.parametrize("name", NAMES)
def test_names_stay_text(name):
    report = report_for(name)
    console = Console(file=io.StringIO(), width=200)
    console.print(render(report, "table")(console), render(report.rows[0], "table")(console))
    assert console.file.getvalue().count(name) == 9  # five rows, two remarks, and twice in the check

    cells = [row["ideal"] for row in csv.DictReader(io.StringIO(render(report, "csv")))]
    assert cells == [f"'{name}" if name[0] in "=@" else name] * 5

    assert [
        case.get("name") for case in ElementTree.fromstring(render(report, "junit")).iter("testcase")
    ] == [name, *(f"{name} #{number}" for number in range(2, 6))]  # GitLab shows a name only once

    tokens = MarkdownIt("commonmark").enable("table").parse(render(report, "markdown"))
    plain = [t.children[0].content for t in tokens if t.children and [c.type for c in t.children] == ["text"]]
    assert plain.count(name) == 5


def test_control_characters_break_nothing():
    report = report_for("a\x1b[31m\nb\x00\udcff.qasm")
    assert len(list(ElementTree.fromstring(render(report, "junit")).iter("testcase"))) == 5
    assert len(render(report, "csv").encode().splitlines()) == 6
    assert "\x1b" not in render(report, "markdown")


def test_only_equivalent_passes_in_junit():
    suite = ElementTree.fromstring(render(report_for("a.qasm"), "junit")).find("testsuite")
    assert [suite.get(key) for key in ("tests", "failures", "errors", "skipped")] == ["5", "2", "1", "1"]
    assert [case[0].tag for case in suite] == ["system-out", "failure", "failure", "error", "skipped"]


@given(st.floats(0, 1), st.floats(0, 1))
def test_printed_bounds_are_bounds(a, b):
    lower, upper = sorted((a, b))
    printed = [Decimal(end) for end in str(figure(lower, upper)).strip("[]").split(", ")]
    if len(printed) == 2:
        assert printed[0] <= Decimal(repr(lower)) <= Decimal(repr(upper)) <= printed[1]
    else:
        assert abs(float(printed[0]) - lower) <= 1.01e-10


@pytest.mark.parametrize(
    ("lower", "upper", "eps"),
    [(0.9900000003, 0.9999, 0.01), (0.5, 0.9899999997, 0.01), (1 - 3e-11, 1 - 3e-11, 1e-11)],
)
def test_digits_show_the_side_of_the_threshold(lower, upper, eps):
    printed = [
        Decimal(end) - (1 - Decimal(repr(eps)))
        for end in str(figure(lower, upper, eps)).strip("[]").split(", ")
    ]
    assert all(gap > 0 if lower > 1 - eps else gap < 0 for gap in printed)


@pytest.mark.parametrize("name", ["a.qasm", "[red]日本語 \x1b\n.qasm"])
def test_plain_text_is_what_rich_lays_out(name):
    for row in report_for(name).rows:
        console = Console(file=io.StringIO(), width=UNBOUNDED_WIDTH)
        assert render(row, "table", is_plain=True) == laid_out(render(row, "table"), console)
