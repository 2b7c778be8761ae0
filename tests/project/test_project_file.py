import json
from pathlib import Path

import pytest

from noisyeq_cli import InputError
from noisyeq_cli.project.reader import read_project
from tests.oracle import spec


def write(text, path="noisyeq.toml"):
    Path(path).parent.mkdir(exist_ok=True)
    Path(path).write_text(text)


def rows_of(done):
    return json.loads(done.stdout)["results"]


def test_a_check_wins_over_the_defaults_and_a_flag_over_both(noisyeq):
    write("""
        eps = 0.2
        timeout = "5m"
        max_memory = "4GB"
        [[check]]
        ideal = "bell.qasm"
        noisy = "bad.qasm"
        [[check]]
        name = "strictly"
        ideal = "good.qasm"
        eps = 0.0001
    """)
    done = noisyeq("batch", "--format", "json")
    assert [(row.get("name"), row["eps"], row["verdict"]) for row in rows_of(done)] == [
        (None, 0.2, "equivalent"),
        ("strictly", 0.0001, "not_equivalent"),
    ]
    assert (done.returncode, done.stderr) == (1, "using noisyeq.toml\n")
    # A flag that repeats its own default is still a flag.
    assert [row["eps"] for row in rows_of(noisyeq("batch", "--eps", "0.01", "--format", "json"))] == [
        0.01
    ] * 2
    assert [row["noisy"] for row in rows_of(noisyeq("batch", "bad.qasm", "--format", "json"))] == ["bad.qasm"]


@pytest.mark.parametrize("command", ["check", "explain", "sweep"])
def test_the_defaults_serve_the_other_commands(noisyeq, command):
    write("eps = 0.2\nscales = [1.5]")
    done = noisyeq(command, "bad.qasm", "--format", "json")
    assert done.returncode == 0
    assert command != "sweep" or 1.5 in [point["scale"] for point in json.loads(done.stdout)["points"]]
    assert noisyeq(command, "bad.qasm", "--no-config").returncode == 1


def test_inject_takes_the_projects_noise(noisyeq):
    assert "Missing option '--noise'" in noisyeq("inject", "bell.qasm").stderr
    write('noise = "bit_flip:0.25"\neps = 0.5')
    assert "bit_flip(0.25)" in noisyeq("inject", "bell.qasm").stdout


def test_paths_start_at_the_file(noisyeq):
    write(
        """
        [[check]]
        ideal = "x.qasm"
        noise = "flips.yaml"
        [[check]]
        ideal = "../bell.qasm"
        noise = ["depolarizing", {channel = "bit_flip", p = 0.5, gates = ["h"]}]
        """,
        "sub/ci.toml",
    )
    write("qubit q; x q;", "sub/x.qasm")
    write(spec("{channel: bit_flip, p: 0.2}").data, "sub/flips.yaml")
    for decoy in ("x.qasm", "flips.yaml", "depolarizing"):
        write("not to be read", decoy)
    first, second = rows_of(noisyeq("batch", "--config", "sub/ci.toml", "--format", "json"))
    assert (first["ideal"], first["fidelity"]) == ("sub/x.qasm", pytest.approx(0.8))
    assert (second["ideal"], second["fidelity"]) == ("bell.qasm", pytest.approx(0.5, abs=0.01))


def test_folders_and_checks_of_the_same_files_get_rows_that_differ(noisyeq):
    write("qubit q; x q;", "source/x.qasm")
    write("qubit q; h q; z q; h q;", "compiled/x.qasm")
    check = '[[check]]\nideal = "source"\nnoisy = "compiled"\neps = 0.1\n'
    write(f'{check}{check}noise = "bit_flip:0.1"\n{check}noise = "lost.yaml"\n[[check]]\nideal = "empty"')
    Path("empty").mkdir()
    rows = rows_of(noisyeq("batch", "--format", "json"))
    assert [(row.get("name"), row["verdict"]) for row in rows] == [
        ("source/x.qasm vs compiled/x.qasm (defaults)", "equivalent"),
        ("source/x.qasm vs compiled/x.qasm (noise=bit_flip:0.1)", "not_equivalent"),
        ("source/x.qasm vs compiled/x.qasm (noise=lost.yaml)", "error"),
        (None, "error"),
    ]


def test_flags_win_over_what_as_run_implies_and_parameters_merge(noisyeq):
    write(
        "input float a; input float b; qubit[2] q; bit c; rx(a) q[0]; rx(b) q[1]; c = measure q[0];", "p.qasm"
    )
    write('as_run = true\nparams = {a = "pi", b = 0.5}')
    done = noisyeq("check", "p.qasm", "p.qasm", "--zero", "1", "--param", "b=1", "--format", "json")
    assert (
        json.loads(done.stdout)["compared"].items() >= {"zero": [1], "discard": [], "outcomes": True}.items()
    )


@pytest.mark.parametrize(
    ("text", "line", "said"),
    [
        ("eps = 0.1\n\n# epz\nepz = 0.1", 4, "unknown key 'epz'.*\n.*\nfix: did you mean 'eps'"),
        ("max-memory = '1GB'", 1, "did you mean 'max_memory'"),
        (
            "[[check]]\nideal = 'a'\n[[check]]\nlayout = [\n 0,\n 1,\n]\nnoizy = 'b'\n",
            8,
            "did you mean 'noisy'",
        ),
        (
            "[[check]]\nideal = 'a'\neps = 0.1\n[[check]]\nideal = 'b'\neps = 7",
            6,
            ": eps must be between 0 and 1",
        ),
        ("[[check]]\nideal = 'a'\nlayout = [\n 0,\n 'x',\n]\n", 3, "layout must be a list of qubits"),
        ("eps = 0.1\n[[checks]]\nideal = 'a'", 2, "did you mean 'check'"),
        ("\n[check]\nideal = 'a'", 2, r"start each check with \[\[check\]\]"),
        ("ideal = 'a'", 1, "belongs to one check"),
        ("[[check]]\nideal = 'a'\nbaseline = 'b'", 3, "move it above"),
        ("[[check]]\nideal = 'a'\n\n[[check]]\nnoisy = 'b'", 4, "no 'ideal'"),
        ("[[check]]\nideal = 'a'\n[[check]]\nideal = './a'", 3, "same files and options"),
        ("[[check]]\nideal = 'a'\nname = 'n'\n[[check]]\nideal = 'b'\nname = 'n'", 4, "same name"),
        ("[[check]]\nideal = '-'", 2, "must be the path of a file"),
        ("eps = 0.1\nstrict = 'false'", 2, "strict must be true or false"),
        ("eps = 0.1\ntimeout = 5m\n", 2, "text needs quotes"),
        ("eps = 0.1\neps = 0.2", 2, "not TOML"),
        ("\nnoise = 'depolarising'", 2, "did you mean 'depolarizing'"),
        ("\n[noise]\nchannel = 'bit_flip'\np = 2", 2, "between 0 and 1"),
        ("noise = 0.01", 1, "noise must be text"),
        ("max_drop = -1", 1, "at least 0"),
        ("suffixes = ['']", 1, "cannot be empty"),
        ("seed = 1979-05-27", 1, "whole number"),
    ],
)
def test_a_fault_gets_its_line(workspace, text, line, said):
    write(text)
    with pytest.raises(InputError, match=said) as fault:
        read_project("noisyeq.toml")
    assert (fault.value.file, fault.value.line) == ("noisyeq.toml", line)


@pytest.mark.parametrize(
    ("text", "args", "said"),
    [
        (None, [], "there is nothing to check"),
        (None, ["--config", "lost.toml", "good.qasm"], "cannot read"),
        (None, ["--config", "", "good.qasm"], "cannot read"),
        ("eps = 0.1", [], "there is no [[check]]"),
        ("[[check]]\nideal = 'bell.qasm'", [], "nothing was checked"),
        ("[[check]]\nideal = 'good.qasm'", ["--against", "."], "--against needs"),
        ("[[check]]\nideal = 'good.qasm'\n[[check]]\nideal = 'bell.qasm'\nstrict = true", [], "skipped"),
    ],
)
def test_no_batch_passes_without_its_checks(noisyeq, text, args, said):
    if text:
        write(text)
    done = noisyeq("batch", *args)
    assert done.returncode == 2
    assert said in done.stderr


@pytest.mark.parametrize("target", ["noisyeq.toml", "device.json"])
@pytest.mark.parametrize("fault", ["", "broken ="])
def test_no_report_replaces_the_project_or_its_inputs(noisyeq, target, fault):
    write(spec("{channel: bit_flip, p: 0.001}").data, "device.json")
    write(f"noise = 'device.json'\n{fault}")
    before = Path(target).read_bytes()
    assert noisyeq("check", "bell.qasm", "-o", target).returncode == 2
    assert Path(target).read_bytes() == before


def test_resume_goes_by_each_checks_own_options(noisyeq):
    checks = "[[check]]\nideal = 'good.qasm'\n[[check]]\nideal = 'bad.qasm'\neps = "
    write(checks + "0.2")
    assert noisyeq("batch").returncode == 0
    write(checks + "0.05")
    done = noisyeq("batch", "--resume")
    assert done.returncode == 1
    assert "resumed: 1 row kept" in done.stderr
