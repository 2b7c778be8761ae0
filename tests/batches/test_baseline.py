import contextlib
import csv
import io
import json
import re
from decimal import Decimal
from fractions import Fraction
from pathlib import Path
from xml.etree import ElementTree

import pytest
from hypothesis import given
from hypothesis import strategies as st
from markdown_it import MarkdownIt

from noisyeq_cli import InputError, Result, Source, batch
from noisyeq_cli.batches.baseline import Baseline, load_baseline
from noisyeq_cli.batches.comparison import compared_with, refuse_uncompared
from noisyeq_cli.cli.exit_codes import exit_code
from noisyeq_cli.project.settings import Project, Settings
from noisyeq_cli.report.changes import change_words, summary
from noisyeq_cli.report.render import render
from noisyeq_cli.report.results import Row
from tests.conftest import BELL

# Written by `noisyeq batch circuits` of the first release, with F = 0.996 for a, b, c and gone.
RELEASED = Path(__file__).with_name("report_of_release_1.json")


def row(lower, upper=None, ideal="a.qasm", noisy=None, name=None, **fields):
    fields = {"eps": 0.5, "qubits": 2, "fidelity_lower": lower, "fidelity_upper": upper or lower} | fields
    return Result(ideal=ideal, noisy=noisy or ideal, **fields).to_dict() | ({"name": name} if name else {})


def compare(rows, old_rows, max_drop=0, strict=False):
    strictly = [strict] * len(rows), lambda _: strict
    now, then = (list(map(Row.from_json, each)) for each in (rows, old_rows))
    return compared_with(now, Baseline("old.json", then, max_drop), *strictly)


def old_values(report):
    return [each["baseline"] and each["baseline"]["fidelity_lower"] for each in report.to_json()["results"]]


def error_row(ideal, message=""):
    return Row("error", ideal, None, message=message).to_json()


def lay_out(**flips):
    Path("circuits").mkdir(exist_ok=True)
    for name, p in flips.items():
        Path(f"circuits/{name}.qasm").write_text(BELL)
        Path(f"circuits/{name}_noisy.qasm").write_text(f"{BELL}#pragma braket noise bit_flip({p}) q[0]\n")


def test_a_report_of_the_first_release_is_a_baseline(noisyeq):
    lay_out(a=0.004, b=0.007, c=0.001, fresh=0.001)
    done = noisyeq("batch", "circuits", "--baseline", RELEASED, "--format", "json")
    report = json.loads(done.stdout)
    assert (done.returncode, done.stderr) == (4, "")
    assert [(each["change"], each["regressed"]) for each in report["results"]] == [
        ("unchanged", False),
        ("regressed", True),
        ("higher", False),
        ("new", False),
    ]
    assert [each["ideal"] for each in report["baseline"]["missing"]] == [
        "circuits/broken.qasm",
        "circuits/gone.qasm",
    ]
    done = noisyeq("batch", "circuits", "--baseline", RELEASED, "--max-drop", 0.003, "--resume")
    assert done.returncode == 0
    assert re.search(r"^equivalent +0.993 +lower by 0.003 .*/b_noisy.qasm$", done.stdout, re.MULTILINE)
    assert re.search(r"^missing +missing +circuits/gone.qasm", done.stdout, re.MULTILINE)
    assert done.stdout.endswith("(max drop 0.003): 1 lower, 2 missing, 1 new, 1 higher, 1 unchanged\n")


def test_a_project_keeps_its_baseline_until_told_to_write_it(noisyeq):
    lay_out(a=0.001)
    Path("noisyeq.toml").write_text('baseline = "old.json"\nmax_drop = 0.001\n[[check]]\nideal = "circuits"')
    done = noisyeq("batch")
    assert done.returncode == 2
    assert "old.json: cannot read the file" in done.stderr and "--no-baseline" in done.stderr
    assert noisyeq("batch", "--no-baseline", "-o", "old.json").returncode == 0
    written = Path("old.json").read_text()
    lay_out(a=0.003)
    assert noisyeq("batch").returncode == 4
    for wrong in (["-o", "old.json"], ["--no-baseline", "--max-drop", "0"], ["--baseline", ""]):
        assert noisyeq("batch", *wrong).returncode == 2
    assert Path("old.json").read_text() == written


@pytest.mark.parametrize(
    ("now", "then", "max_drop", "words"),
    [
        ((0.9,), (0.95,), 0, "regressed by 0.05"),
        ((0.9,), (0.95,), 0.05, "lower by 0.05"),
        ((0.9,), (0.95,), 0.049999, "regressed by 0.05"),
        ((0.9 - 1e-10,), (0.9,), 0, "unchanged"),
        ((0.9 - 1e-9,), (0.9,), 0, "regressed by 0.000000001"),
        ((0.7, 0.8001), (0.9, 0.95), 0, "regressed by >= 0.099"),
        ((0.7, 0.8001), (0.9, 0.95), 0.1, "lower by >= 0.099"),
        ((0.9, 0.95), (0.7, 0.8001), 0, "higher by >= 0.099"),
        ((0.7, 0.9101), (0.9, 0.9501), 0, "unclear: -0.26 to +0.011"),
        ((0.7, 0.9), (0.7, 0.9), 0, "same bounds"),
    ],
)
def test_a_change_is_named_by_what_the_intervals_prove(now, then, max_drop, words):
    (result,) = compare([row(*now)], [row(*then)], max_drop).rows
    assert change_words(result) == words
    assert result.regressed == words.startswith("regressed")


@given(st.lists(st.floats(0.001, 1), min_size=4, max_size=4), st.floats(0, 0.5))
def test_a_regression_and_its_amount_hold_for_every_value_in_the_intervals(ends, max_drop):
    now, then = sorted(ends[:2]), sorted(ends[2:])
    (result,) = compare([row(*now)], [row(*then)], max_drop).rows
    least_drop = Fraction(then[0]) - Fraction(now[1])
    assert least_drop > max_drop if result.regressed else least_drop < max_drop + 3e-10
    if amount := re.fullmatch(r"(?:regressed|lower) by >= (.*)", change_words(result)):
        assert Decimal(amount[1]) <= least_drop + Fraction(1, 10**15)


def test_the_summary_says_what_wide_intervals_may_hide():
    now, then = [row(0.7, 0.91)], [row(0.9, 0.95)]
    assert "too wide to rule out a regression" in summary(compare(now, then))[1]
    assert len(summary(compare(now, then, max_drop=0.3))) == 1


def test_a_change_that_rests_on_a_random_test_says_so():
    (result,) = compare([row(0.7)], [row(0.9, 0.95, confidence=0.99)]).rows
    assert change_words(result).endswith("(statistical)")


@pytest.mark.parametrize(
    ("other", "code"),
    [
        (row(0.1, ideal="b"), 1),
        (row(0.1, 0.9, ideal="b"), 4),
        (error_row("b", ""), 2),
    ],
)
def test_a_regression_ranks_behind_a_failure_and_before_undecided(other, code):
    assert exit_code(compare([row(0.8), other], [row(0.9)]).rows) == code


@pytest.mark.parametrize("old_path", ["./c/a.qasm", "c\\a.qasm", "c/../c/a.qasm", "{here}/c/a.qasm"])
def test_a_path_matches_however_it_is_spelt(old_path):
    report = compare([row(0.9, ideal="c/a.qasm")], [row(0.8, ideal=old_path.format(here=Path.cwd()))])
    assert (old_values(report), report.baseline.warnings) == ([0.8], [])


def test_folders_may_move_as_a_whole():
    def rows(source, target, values):
        files = ("x/a.qasm", "y/a.qasm")
        return [
            row(v, ideal=f"{source}/{f}", noisy=f"{target}/{f}") for v, f in zip(values, files, strict=True)
        ]

    report = compare(rows("src", "v2", (0.9, 0.9)), rows("/ci/src", "/ci/v1", (0.7, 0.8))[::-1], strict=True)
    assert old_values(report) == [0.7, 0.8]
    assert "other folders" in report.baseline.warnings[0]
    refuse_uncompared(report)


def test_checks_of_the_same_files_are_never_mixed_up():
    old = [row(0.7, name="ion"), row(0.8, name="transmon")]
    assert old_values(compare([row(0.9, name="transmon"), row(0.9, name="atom")], old)) == [0.8, None]
    assert old_values(compare([row(0.9, ideal="moved.qasm", name="ion")], old)) == [0.7]
    assert old_values(compare([row(0.9, name="named now")], [row(0.7)])) == [0.7]
    assert old_values(compare([row(0.9, eps=0.2), row(0.9, eps=0.3)], [row(0.7, eps=0.3)])) == [None, 0.7]
    report = compare([row(0.9), row(0.9, ideal="b")], [*old, row(0.6, ideal="b")], strict=True)
    assert old_values(report) == [None, 0.6]
    with pytest.raises(InputError, match=r"a\.qasm: not compared with old\.json"):
        refuse_uncompared(report)


def test_another_question_is_a_doubt():
    def as_run(qubits):
        return row(
            0.9, qubits=qubits, compared={"zero": list(range(qubits)), "discard": [], "outcomes": True}
        )

    assert "were not the same" in compare([as_run(2)], [row(0.9)]).baseline.warnings[0]
    assert compare([as_run(2)], [as_run(3)]).baseline.warnings == []


@pytest.mark.parametrize("old", [row(0.9, ideal="b.qasm"), error_row("a.qasm", "")])
def test_a_batch_does_not_pass_when_nothing_was_compared(old):
    with pytest.raises(InputError, match="nothing was compared"):
        refuse_uncompared(compare([row(0.9)], [old]))


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("verdict,fidelity", r"old.json:1: this is not valid JSON"),
        ("[]", "not a JSON report"),
        ({"schema_version": 2, "results": []}, "schema_version 1 only"),
        ({"schema_version": 1, "results": 3}, "should be a list"),
        ({"schema_version": 1, "results": [row(0.9), []]}, "row 2 is damaged"),
        (error_row("a", "the run did not finish"), "no fidelity"),
        *((row(0.9) | {key: []}, "row 1 is damaged") for key in ("verdict", "ideal", "noisy", "compared")),
        *((row(0.9) | {"fidelity_lower": bad}, "no interval") for bad in (None, "0.9", 0.95, float("nan"))),
    ],
)
def test_a_bad_baseline_is_refused(content, cause):
    source = Source("old.json", content if isinstance(content, str) else json.dumps(content))
    with pytest.raises(InputError, match=cause):
        load_baseline(Project(flags=Settings({"baseline": source})))


@pytest.fixture
def mixed():
    now = {"a": 0.9, "small": 0.89, "z|large": 0.6, "fresh": 0.9, "failed": 0.1}
    then = {"a": 0.9, "small": 0.9, "z|large": 0.9, "gone": 0.9, "failed": 0.1}
    return compare(*([row(value, ideal=name) for name, value in each.items()] for each in (now, then)))


def test_markdown_leads_with_the_largest_regression(mixed):
    html = MarkdownIt("commonmark").enable("table").render(render(mixed, "markdown"))
    heading, regressions, _, others = ElementTree.fromstring(f"<div>{html}</div>")
    assert heading.text == "2 regressions"
    assert [[cell.text for cell in line[1:5]] for line in regressions.find("tbody")] == [
        ["z|large", "0.6", "0.9", "regressed by 0.3"],
        ["small", "0.89", "0.9", "regressed by 0.01"],
    ]
    assert [line[4].text for line in others.find("tbody")] == ["unchanged", "missing", "unchanged", "new"]


def test_csv_has_each_change(mixed):
    lines = {line["ideal"]: line for line in csv.DictReader(io.StringIO(render(mixed, "csv")))}
    columns = ("verdict", "regressed", "change", "baseline_fidelity_lower")
    assert [[lines[name][column] for column in columns] for name in ("small", "fresh", "gone")] == [
        ["equivalent", "true", "regressed", "0.9"],
        ["equivalent", "false", "new", ""],
        ["missing", "false", "missing", "0.9"],
    ]


def test_a_regression_fails_in_junit(mixed):
    suite = ElementTree.fromstring(render(mixed, "junit")).find("testsuite")
    cases = {case.get("name"): case[0] for case in suite}
    assert (suite.get("failures"), suite.get("skipped")) == ("3", "1")
    assert cases["small"].get("type") == "regressed"
    assert cases["small"].get("message").endswith("regressed by 0.01")
    assert cases["gone"].get("message").endswith("missing")
    assert "change: new" in cases["fresh"].text


def damped(gamma, **keywords):
    Path("a.qasm").write_text(BELL + "h q;\ncx q[0],q[1];\n" * 2)
    return batch("a.qasm", noise=f"amplitude_damping:{gamma}", zero="all", eps=0.9, **keywords)


@pytest.mark.parametrize(("max_drop", "change"), [(0.01, "regressed"), (0.07, "unclear")])
def test_a_row_narrows_until_its_comparison_is_settled(workspace, max_drop, change):
    """Algorithm I stops once ε is settled, which leaves its upper end at 1."""
    old, (plain,) = damped(0.0002, exact=True), damped(0.02, algorithm="individual")
    truth, threshold = damped(0.02, exact=True)[0].fidelity, old[0].fidelity - max_drop
    assert plain.fidelity_lower < threshold < plain.fidelity_upper
    result = damped(0.02, algorithm="individual", baseline=old, max_drop=max_drop, strict=True)
    (found,) = result
    assert found.fidelity_lower - 1e-12 <= truth <= found.fidelity_upper + 1e-12
    assert not found.fidelity_lower < threshold < found.fidelity_upper
    assert (found.eps, found.regressed, bool(result)) == (0.9, change == "regressed", change != "regressed")


@pytest.mark.parametrize(("strict", "code"), [(False, 0), (True, 3)])
def test_a_comparison_that_stays_open_is_a_warning_and_undecided_under_strict(strict, code):
    report = compare(
        [row(0.7, 1), row(0.9, 1, ideal="b")], [row(0.99), row(0.9, 0.95, ideal="b")], strict=strict
    )
    (warning,) = report.baseline.warnings
    assert warning.startswith("a.qasm: a regression is neither shown nor ruled out")
    assert exit_code(report.rows) == code
    assert ElementTree.fromstring(render(report, "junit")).get("failures") == str(int(strict))


@pytest.mark.parametrize("strict", ["", "strict = true\n[[check]]", "[[check]]\nstrict = true"])
@pytest.mark.parametrize(("gone", "said"), [("twin", "no longer checked"), ("noise", "had noise")])
def test_a_row_that_has_gone_or_lost_its_noise_is_an_error_under_strict(workspace, strict, gone, said):
    """Against a unitary, the ancilla's reset counts as a site."""
    Path("circuits").mkdir()
    for name in "ab":
        Path(f"circuits/{name}.qasm").write_text(BELL)
        Path(f"circuits/{name}_noisy.qasm").write_text(f"{BELL}qreg r[1]; h r; reset r; cx r[0], q[0];")
    Path("noisyeq.toml").write_text(f'{strict or "[[check]]"}\nideal = "circuits"')
    old = batch(noise="bit_flip:1e-4")
    assert batch(noise="bit_flip:1e-4", baseline=old)
    if gone == "twin":
        Path("circuits/b_noisy.qasm").unlink()
    with pytest.raises(InputError, match=said) if strict else contextlib.nullcontext():
        assert batch(noise=["bit_flip:1e-4"] * (gone != "noise"), baseline=old)


def test_a_row_of_an_earlier_release_whose_sites_were_resets_has_lost_no_noise():
    def earlier(sites):
        return {key: value for key, value in row(1, noise_sites=sites).items() if key != "has_noise"}

    found = [compare([row(1, noise_sites=2)], [earlier(sites)], strict=True) for sites in (2, 9)]
    assert [len(report.baseline.errors) for report in found] == [0, 1]
