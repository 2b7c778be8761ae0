import json
from pathlib import Path

import pytest

from noisyeq_cli import InputError, Source, check, inject
from tests.conftest import BELL, ROOT
from tests.oracle import spec

SECRET = "hunter2_8675309"


@pytest.mark.parametrize(
    ("args", "said"),
    [
        ("check bell.qasm", "nothing to compare"),
        ("check good.qasm --param x=1", "no circuit has such an input"),
        ("explain good.qasm --noise unused.yaml", "unused.yaml:3"),
        ("sweep good.qasm --noise unused.yaml", "unused.yaml:3"),
        ("inject good.qasm --noise unused.yaml", "unused.yaml:3"),
        ("check divided.qasm --noise paper", "divided.qasm:2: 1/2"),
        ("batch good.qasm bell.qasm", "bell.qasm: this file was skipped"),
    ],
)
def test_a_doubt_passes_only_without_strict(noisyeq, args, said):
    Path("unused.yaml").write_text(spec("{channel: bit_flip, p: 0.01, gates: [ccx]}").data)
    Path("divided.qasm").write_text("qubit q;\nrx(1/2) q;")
    assert noisyeq(*args.split()).returncode == 0
    done = noisyeq(*args.split(), "--strict", "--quiet")
    assert done.returncode == 2
    assert said in done.stderr


def test_a_strict_batch_checks_the_other_rows(noisyeq):
    Path("divided.qasm").write_text("qubit q;\nrx(1/2) q;\n#pragma braket noise bit_flip(0) q")
    rows = json.loads(noisyeq("batch", ".", "--strict", "--format", "json").stdout)["results"]
    verdicts = {Path(row["ideal"]).stem: row["verdict"] for row in rows}
    assert verdicts == {"bad": "not_equivalent", "bell": "skipped", "divided": "error", "good": "equivalent"}


def test_a_note_on_what_is_left_out_is_no_doubt():
    device = Source(
        "device.csv", "Qubit,T1 (us),T2 (us),Readout assignment error,Pauli-X error\n0,90,80,0.1,1e-4"
    )
    result = check(Source("x.qasm", "bit c; x $0; c = measure $0;"), noise=device, strict=True)
    assert result
    assert "readout error" in result.warnings[0]


def test_the_bundled_pairs_pass_strictly(noisyeq):
    assert noisyeq("batch", ROOT / "qasm_benchmarks/paper", "--eps", 0.5, "--strict").returncode == 0


@pytest.fixture
def project(workspace, monkeypatch):
    """The working folder is project/, and the circuit lies in project/circuits/."""
    Path("project/circuits").mkdir(parents=True)
    monkeypatch.chdir("project")

    def including(name):
        Path("circuits/a.qasm").write_text(f'{BELL}include "{name}";\n#pragma braket noise bit_flip(0) q[0]')
        return "circuits/a.qasm"

    return including


@pytest.mark.parametrize("command", ["check", "batch"])
def test_strict_refuses_includes_from_outside_the_working_folder(noisyeq, project, command):
    for name in ("../far.inc", "near.inc"):
        Path(name).write_text("gate g a { x a; }")
    Path("circuits/link.inc").symlink_to("../../far.inc")
    for name, code in (("../near.inc", 0), ("../../far.inc", 2), ("link.inc", 2)):
        assert noisyeq(command, project(name), "--resume" if command == "batch" else "-q").returncode == 0
        done = noisyeq(command, project(name), "--strict")
        assert done.returncode == code
        assert ("outside the working folder" in done.stdout + done.stderr) == bool(code)


@pytest.mark.parametrize(
    "content",
    [
        f"TOKEN={SECRET}",
        f"{SECRET};",
        f"{SECRET} q[0];",
        f'key: "{SECRET}',
        f"a ? '{SECRET * 40}",
        f"x q[{SECRET.split('_')[1]}];",
        f'include "{SECRET}";',
        f"#pragma braket noise {SECRET}(0.1) q[0]",
        f"{{\n  token {SECRET} {SECRET}\n}}",
    ],
)
def test_a_file_from_outside_the_circuits_folder_is_never_quoted(project, content):
    for name in ("env", "circuits/env"):
        Path(name).write_text(content)
    Path("circuits/link").symlink_to("../env")
    Path("circuits/linked.qasm").symlink_to("../env")

    def message(circuit):
        with pytest.raises(InputError) as raised:
            check(circuit)
        return str(raised.value)

    assert "8675309" in message(project("env"))
    for name in ("../env", "link", Path("env").absolute(), None):
        said = message(project(name) if name else "circuits/linked.qasm")
        assert "not quoted" in said
        assert "hunter" not in said
        assert "8675309" not in said.replace(",", "")


def test_neither_warnings_nor_a_batch_quote_it(noisyeq, project):
    Path("env").write_text("const float key = 8675309/2;")
    warnings = []
    inject(project("../env"), "paper", warnings=warnings)
    assert len(warnings) == 1
    assert "8675309" not in warnings[0]
    Path("env").write_text(f"TOKEN={SECRET};")
    done = noisyeq("batch", "circuits", "--format", "json")
    assert "env:1" in done.stdout
    assert "TOKEN" not in done.stdout + done.stderr
