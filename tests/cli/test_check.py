import json
import os
import pty
import signal
import subprocess
import sys
from pathlib import Path

import pytest

from noisyeq_cli.checking import run
from noisyeq_cli.cli.group import noisyeq as group
from noisyeq_cli.cli.main import main
from tests.circuits import brickwork, qft

FIELDS = {
    *(
        "schema_version",
        "verdict",
        "fidelity",
        "fidelity_lower",
        "fidelity_upper",
        "eps",
        "ideal",
        "noisy",
        "qubits",
    ),
    *(
        "gates",
        "noise_sites",
        "layout",
        "output_layout",
        "algorithm",
        "backend",
        "max_nodes",
        "seconds",
        "warnings",
    ),
}


@pytest.mark.parametrize(
    ("args", "code", "first_line"),
    [
        ("bell.qasm good.qasm", 0, "EQUIVALENT"),
        ("bell.qasm bad.qasm", 1, "NOT EQUIVALENT"),
        ("bad.qasm --eps 0.1", 3, "UNDECIDED"),
        (
            "bell.qasm --noise depolarizing --no-simplify --no-shared-table --timeout 1e2 --max-memory 1GB",
            0,
            "EQUIVALENT",
        ),
    ],
)
def test_the_table_leads_with_the_verdict(noisyeq, args, code, first_line):
    done = noisyeq("check", *args.split())
    assert (done.returncode, done.stdout.splitlines()[0], done.stderr) == (code, first_line, "")


@pytest.mark.parametrize(
    ("args", "message"),
    [
        ("missing.qasm", "missing.qasm: cannot read the file"),
        (".", ".: cannot read the file"),
        ("bell.qasm --noise depolarising", "did you mean 'depolarizing'"),
        ("bell.qasm --eps nan", "--eps must be"),
        ("bell.qasm --layout 0,x", "not a layout"),
        ("bell.qasm --max-memory lots", "not a size"),
        ("bell.qasm --param theta", "NAME=VALUE"),
        ("bell.qasm -o nowhere/out.json", "folder does not exist"),
        ("bell.qasm -o ./bell.qasm", "is an input"),
        ("bell.qasm --unknown", "No such option"),
        ("- -", "only one file"),
    ],
)
def test_bad_input_exits_with_2(noisyeq, args, message):
    done = noisyeq("check", *args.split())
    assert (done.returncode, done.stdout) == (2, "")
    assert message in done.stderr


def test_json_from_standard_input(noisyeq):
    row = json.loads(
        noisyeq("check", "bell.qasm", "-", "--format", "json", input=Path("bad.qasm").read_text()).stdout
    )
    assert row.keys() >= FIELDS
    assert (row["schema_version"], row["noisy"], row["gates"], row["noise_sites"]) == (1, "<stdin>", 2, 1)
    assert row["fidelity"] == pytest.approx(0.9)


def test_output_files_take_their_format_from_their_ending(noisyeq):
    done = noisyeq("check", "bad.qasm", "-o", "out.json", "--quiet")
    assert (done.returncode, done.stdout, done.stderr) == (1, "", "")
    assert json.loads(Path("out.json").read_text())["verdict"] == "not_equivalent"


@pytest.mark.parametrize(
    ("failure", "code"), [(RuntimeError, 70), (SystemExit(1), 2), (KeyboardInterrupt, 130)]
)
def test_nothing_but_the_verdict_exits_with_1(workspace, monkeypatch, capsys, failure, code):
    def fail(*_, **__):
        raise failure

    monkeypatch.setattr(run, "run_check", fail)
    monkeypatch.setattr(sys, "argv", ["noisyeq", "check", "bell.qasm"])
    with pytest.raises(SystemExit) as stop:
        main()
    assert stop.value.code == code
    assert "Traceback" not in capsys.readouterr().err


@pytest.mark.parametrize("backend", ["tdd", "dense"])
def test_a_terminal_shows_progress_and_ctrl_c_stops_the_work(workspace, backend):
    Path("hard.qasm").write_text((qft(12) if backend == "dense" else brickwork(16, 8)).data)
    terminal, their_end = pty.openpty()
    command = ["noisyeq", "check", "hard.qasm", "--noise", "relaxation", "--exact", "--backend", backend]
    with subprocess.Popen(command, stderr=their_end, env=os.environ | {"TERM": "xterm"}) as process:
        os.close(their_end)
        shown = b""
        while b"contracting" not in shown and b"planning" not in shown:
            shown += os.read(terminal, 4096)
        process.send_signal(signal.SIGINT)
        assert process.wait(60) == 130
    os.close(terminal)


def test_too_little_memory_gives_the_best_interval(noisyeq):
    Path("hard.qasm").write_text(brickwork(24, 10).data)
    args = (
        "hard.qasm --noise depolarizing --algorithm collective --backend tdd --max-memory 150MB --format json"
    )
    row = json.loads(noisyeq("check", *args.split()).stdout)
    assert (row["stopped_by"], row["verdict"], row["algorithm"]) == ("memory", "not_equivalent", "bounds")


def test_a_closed_pipe_keeps_the_verdict(workspace):
    reading, writing = os.pipe()
    os.close(reading)
    done = subprocess.run(["noisyeq", "check", "good.qasm"], stdout=writing, stderr=subprocess.PIPE)
    os.close(writing)
    assert (done.returncode, done.stderr) == (0, b"")


@pytest.mark.parametrize(
    "args", ["check good.qasm", "batch good.qasm", "check good.qasm --format json", "-h"]
)
def test_a_full_disk_is_no_internal_error(workspace, args):
    with open("/dev/full", "w") as full:
        done = subprocess.run(["noisyeq", *args.split()], stdout=full, stderr=subprocess.PIPE, text=True)
    assert done.returncode == 2
    assert "cannot write" in done.stderr


@pytest.mark.parametrize("format_name", ["table", "json", "csv", "junit", "markdown"])
def test_ascii_locales_and_narrow_terminals(noisyeq, format_name):
    Path("good.qasm").rename("gút.qasm")
    plain = os.environ | {"PYTHONIOENCODING": "ascii", "COLUMNS": "30", "NO_COLOR": "1", "FORCE_COLOR": "1"}
    done = noisyeq("explain", "gút.qasm", "--format", format_name, env=plain)
    assert done.returncode == 0
    assert done.stdout.isascii()
    assert "\x1b" not in done.stdout
    assert format_name != "table" or max(map(len, done.stdout.splitlines())) <= 30


def test_a_small_check_imports_nothing_heavy(noisyeq):
    done = noisyeq(
        "check", "good.qasm", "--noise", "depolarizing", env=os.environ | {"PYTHONPROFILEIMPORTTIME": "1"}
    )
    imported = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert "numpy" in imported
    assert not imported & {"qiskit", "openqasm3", "distributed", "matplotlib", "scipy"}


@pytest.mark.parametrize("noise", ["depolarizing", "superconducting"])
def test_a_quick_exact_value_does_not_import_the_matrix_products(noisyeq, noise):
    profiling = os.environ | {"PYTHONPROFILEIMPORTTIME": "1"}
    imports = noisyeq("check", "good.qasm", "--noise", noise, "--exact", env=profiling).stderr
    assert "noisyeq_cli.methods.contractions.algorithm_2" in imports
    assert "noisyeq_cli.mps" not in imports


@pytest.mark.parametrize("command", group.commands)
def test_every_command_has_examples(noisyeq, command):
    assert f"noisyeq {command}" in noisyeq(command, "--help").stdout.partition("Examples:")[2]


def test_version_models_and_completion(noisyeq):
    assert noisyeq("--version").stdout.startswith("noisyeq 0.")
    assert "trapped_ion" in noisyeq("models").stdout
    assert "illustrative" in noisyeq("models", "superconducting").stdout.lower()
    assert noisyeq("models", "nothing").returncode == 2
    assert "_NOISYEQ_COMPLETE" in noisyeq("completion", "bash").stdout
    asking = {
        "_NOISYEQ_COMPLETE": "bash_complete",
        "COMP_WORDS": "noisyeq check a --noise su",
        "COMP_CWORD": "4",
    }
    assert noisyeq(env=os.environ | asking).stdout == "plain,superconducting\n"


@pytest.mark.parametrize(
    ("module", "flags", "extra"),
    [
        ("matplotlib", ["--plot", "a.png"], "plot"),
        ("distributed", ["--scheduler", "tcp://127.0.0.1:9"], "cluster"),
    ],
)
def test_a_missing_extra_is_named_with_its_install_command(noisyeq, workspace, module, flags, extra):
    (workspace / f"{module}.py").write_text("raise ImportError")
    done = noisyeq("explain", "bad.qasm", *flags, env=os.environ | {"PYTHONPATH": str(workspace)})
    assert done.returncode == 2
    assert f"fix: pip install 'noisyeq[{extra}]'" in done.stderr
