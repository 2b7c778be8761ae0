"""The toy question beside this file works in every command and format, without any other change."""

import csv
import io
import json
import os
import re
import subprocess
import sys
import textwrap
from pathlib import Path
from xml.etree import ElementTree

import pytest

from tests.conftest import BELL, ROOT


@pytest.fixture
def toy(noisyeq):
    """Runs the command line, whose workers also import the toy question."""
    Path("site").mkdir()
    Path("site/sitecustomize.py").write_text("import tests.questions.toy_question\n")
    environment = os.environ | {"PYTHONPATH": f"{Path('site').resolve()}{os.pathsep}{ROOT}"}
    lay_out(small=2, large=20)

    def run(*args):
        return noisyeq(*args, env=environment)

    run.environment = environment
    return run


def lay_out(**excess):
    Path("c").mkdir(exist_ok=True)
    for name, gates in excess.items():
        Path(f"c/{name}.qasm").write_text(BELL)
        Path(f"c/{name}_noisy.qasm").write_text(BELL + "x q[0];\n" * gates)


LARGE = "c/large.qasm", "c/large_noisy.qasm"


def test_check(toy):
    def checked(*options):
        done = toy("check", *LARGE, *options, "--format", "json")
        found = json.loads(done.stdout)
        return done.returncode, found["excess_size_lower"], found["excess_size_upper"], found

    assert checked("--eps", 30)[:3] == (0, 17, 23)
    assert checked("--eps", 10)[:3] == (1, 17, 23)
    assert checked("--eps", 20)[:3] == (3, 20, 20)
    *ends, found = checked("--eps", 21)
    assert ends == [0, 20, 20]
    assert (found["excess_size"], found["last_line"], found["algorithm"]) == (20, 25, "counting")
    assert (found["fidelity"], found["fidelity_lower"], found["fidelity_upper"]) == (None, None, None)
    assert found["not_equivalent_up_to_eps"] < 20 < found["equivalent_from_eps"] < 20.001
    assert checked("--eps", 21, "--timeout", 1e-9)[:3] == (3, 0, 50)
    assert "--eps must be between 0 and 50, not 51" in toy("check", *LARGE, "--eps", 51).stderr


def test_one_check_in_every_format(toy):
    def shown(name):
        return toy("check", *LARGE, "--eps", 10, "--format", name).stdout

    table = shown("table")
    assert re.match(r"NOT EQUIVALENT\nexcess size +\[17, 23\]\nthreshold +N < 10 \(eps 10\)\n", table)
    assert "fidelity" not in table
    assert "| excess size | \\[17, 23\\] |" in shown("markdown")
    (line,) = csv.DictReader(io.StringIO(shown("csv")))
    assert (line["excess_size_lower"], line["excess_size_upper"], line["fidelity_lower"]) == (
        "17.0",
        "23.0",
        "",
    )
    failure = ElementTree.fromstring(shown("junit")).find(".//failure")
    assert failure.get("message") == "not equivalent: excess size [17, 23], eps 10"
    assert_drawn_beyond_the_threshold(shown("html"))


def assert_drawn_beyond_the_threshold(page):
    threshold = float(re.search(r'<line x1="([\d.]+)%"[^>]*class="threshold"', page)[1])
    left, right = map(
        float, re.search(r'<line x1="([\d.]+)%" x2="([\d.]+)%"[^>]*class="bar (?:not_eq|regr)', page).groups()
    )
    assert 0 < threshold < left <= right < 100
    assert "the interval that holds N." in page


def test_a_batch_against_a_baseline_in_every_format(toy):
    lay_out(small=2, large=20, fixed=30, creeping=5)
    assert toy("batch", "c", "--eps", 40, "--exact", "-o", "old.json").returncode == 0
    lay_out(small=2, large=45, fixed=10, creeping=5)
    lay_out(small=4)

    def shown(name, *more):
        done = toy(
            "batch",
            "c",
            "--eps",
            40,
            "--baseline",
            "old.json",
            "--max-drop",
            0.5,
            "--resume",
            "--format",
            name,
            *more,
        )
        assert done.returncode == 1
        return done.stdout

    rows = {
        Path(row["ideal"]).stem: row for row in json.loads(shown("json", "--plot", "plot.svg"))["results"]
    }
    changes = {name: (row["change"], row["excess_size"]) for name, row in rows.items()}
    # Only the two rows whose first interval left a regression open have been narrowed.
    assert changes == {
        "small": ("regressed", 4),
        "large": ("regressed", None),
        "fixed": ("lower", None),
        "creeping": ("unchanged", 5),
    }
    assert rows["small"]["baseline"]["excess_size_upper"] == 2
    assert "excess size N" in Path("plot.svg").read_text()
    assert re.search(r"^verdict +excess size +change", shown("table"), re.MULTILINE)
    assert re.search(r"^equivalent +\[7, 13\] +lower by >= 17 ", shown("table"), re.MULTILINE)
    assert "| 4 | 2 | regressed by 2 |" in shown("markdown")
    lines = {line["ideal"]: line for line in csv.DictReader(io.StringIO(shown("csv")))}
    assert lines["c/small.qasm"]["baseline_excess_size_lower"] == "2.0"
    assert ElementTree.fromstring(shown("junit")).get("failures") == "2"
    assert_drawn_beyond_the_threshold(shown("html"))


def test_a_baseline_about_another_quantity_is_never_compared(toy, noisyeq):
    noisyeq("batch", "c", "-o", "old.json")
    done = toy("batch", "c", "--eps", 40, "--baseline", "old.json")
    assert done.returncode == 2
    assert "has another quantity" in done.stderr and "nothing was compared" in done.stderr


def test_an_unproven_layout_opens_the_better_end(toy):
    Path("wrong.qasm").write_text(BELL + "y q[0]; x q[1];\n" * 5 + "t q[0]; t q[1];")
    found = json.loads(
        toy("check", "bell.qasm", "wrong.qasm", "--layout", "auto", "--eps", 5, "--format", "json").stdout
    )
    assert "may not be the best" in found["warnings"][0]
    assert (found["verdict"], found["excess_size_lower"], found["excess_size_upper"]) == ("undecided", 0, 15)


def test_python(toy):
    script = """
        import dataclasses
        from noisyeq_cli import batch, check, sweep
        result = check("c/large.qasm", "c/large_noisy.qasm", eps=21)
        assert result and result.excess_size == 20 and result.fidelity is None
        assert not dataclasses.replace(result, eps=19)
        assert "excess size" in result._repr_html_()
        assert "eps=20.00000000" in str(dataclasses.replace(result, eps=20))
        rows = batch("c", eps=40, exact=True, baseline=batch("c", eps=40))
        assert [row.excess_size for row in rows] == [20, 2]
        assert "excess size" in str(sweep("good.qasm", eps=10))
    """
    command = [sys.executable, "-c", textwrap.dedent(script)]
    done = subprocess.run(command, env=toy.environment, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stderr
