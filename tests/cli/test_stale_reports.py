import json
import os
import subprocess
import time
from pathlib import Path
from xml.etree import ElementTree

import pytest

from noisyeq_cli import batch
from tests.circuits import brickwork


@pytest.mark.parametrize(
    ("command", "fault", "said"),
    [
        ("check", "missing.qasm", "cannot read"),
        ("check", "--eps 2", "--eps must be"),
        ("check", "--eps tiny", "tiny"),
        ("check", "--no-such-flag", "--no-such-flag"),
        ("check", "--timeout", "--timeout"),
        ("explain", "--noise nonsense", "nonsense"),
        ("sweep", "a b c", "extra argument"),
        ("batch", "--against nowhere", "nowhere"),
        ("batch", "--noise nonsense", "nonsense"),
    ],
)
def test_a_run_that_fails_early_replaces_the_passing_report(noisyeq, command, fault, said):
    Path("report.json").write_text('{"verdict": "equivalent"}')
    assert noisyeq(command, "good.qasm", "-o", "report.json", *fault.split()).returncode == 2
    report = json.loads(Path("report.json").read_text())
    (row,) = report["results"] if command == "batch" else [report]
    assert row["verdict"] == "error"
    assert said in row["message"]


@pytest.mark.parametrize("name", ["report.xml", "report.csv", "report.md", "report.txt"])
def test_every_format_tells_the_error(noisyeq, name):
    assert noisyeq("check", "good.qasm", "-o", name).returncode == 0
    assert noisyeq("check", "gone.qasm", "-o", name).returncode == 2
    text = Path(name).read_text()
    assert "cannot read the file" in text
    assert "equivalent" not in text.lower()


def test_a_killed_run_leaves_no_passing_report_and_no_old_plot(noisyeq):
    Path("hard.qasm").write_text(brickwork(24, 12).data)
    noisyeq("batch", "good.qasm", "-o", "report.xml", "--plot", "plot.svg")
    command = "noisyeq batch hard.qasm --noise relaxation --exact -o report.xml --plot plot.svg"
    with subprocess.Popen(command.split()) as run:
        while "did not finish" not in Path("report.xml").read_text() and run.poll() is None:
            time.sleep(0.02)
        run.kill()
    assert ElementTree.parse("report.xml").getroot().get("errors") == "1"
    assert not os.path.exists("plot.svg")


@pytest.mark.parametrize(
    "args",
    [
        "check -o good.qasm",
        "check good.qasm --noise spec.yaml -o spec.yaml",
        "check good.qasm --wrong spec.yaml -o ./spec.yaml",
        "batch . -o good.qasm",
        "sweep good.qasm --plot spec.yaml",
    ],
)
def test_a_file_named_by_mistake_is_not_lost(noisyeq, args):
    Path("spec.yaml").write_text("version: 1")
    before = {path: path.read_text() for path in Path().glob("*.*") if path.is_file()}
    assert noisyeq(*args.split()).returncode == 2
    assert before == {path: path.read_text() for path in before}


def test_a_name_in_a_comment_of_the_project_file_keeps_no_report(noisyeq):
    Path("noisyeq.toml").write_text(
        '# CI reads "report.xml"\n[[check]]\nideal = "gone.qasm"  # \'report.xml\'\neps = 2'
    )
    Path("report.xml").write_text("passed")
    assert noisyeq("batch", "-o", "report.xml").returncode == 2
    assert "eps must be" in Path("report.xml").read_text()


def test_a_batch_that_writes_a_file_still_prints_its_errors(noisyeq):
    done = noisyeq("batch", "good.qasm", "gone.qasm", "-o", "report.json", "--quiet")
    assert (done.returncode, done.stderr) == (
        2,
        "gone.qasm: cannot read the file: No such file or directory\n",
    )


@pytest.mark.parametrize("project", ["", 'baseline = "old.json"'])
def test_errors_never_replace_a_baseline(noisyeq, project):
    Path("noisyeq.toml").write_text(project)
    good = json.dumps(batch("good.qasm").to_dict())
    Path("old.json").write_text(good)
    for fault in (["gone.qasm"], ["--eps", "2"]):
        assert noisyeq("batch", "good.qasm", *fault, "--no-baseline", "-o", "old.json").returncode == 2
        assert Path("old.json").read_text() == good
    assert noisyeq("batch", "bad.qasm", "--no-baseline", "-o", "old.json").returncode == 1
    assert "bad.qasm" in Path("old.json").read_text()
