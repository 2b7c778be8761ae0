import json
import os
import resource
import shutil
import subprocess
import time
from pathlib import Path

import psutil
import pytest

from noisyeq_cli import Source
from noisyeq_cli.base.options import DEFAULT_SUFFIXES, Options
from noisyeq_cli.batches import state as batch_state
from noisyeq_cli.batches.pairing import find_pairs
from noisyeq_cli.checking.inputs import Inputs
from tests.circuits import brickwork

pytestmark = pytest.mark.slow

ENDLESS = ["--noise", "relaxation", "--exact"]
# Only the check that cannot finish has a short timeout, so the others do not depend on the machine's load.
HURRIED = '[[check]]\nideal = "work/hard.qasm"\ntimeout = 0.5\n'


def lay_out(**files):
    for target, source in files.items():
        path = Path("work", *target.split("__")).with_suffix(".qasm")
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(Path(f"{source}.qasm").read_text() if source.isalpha() else source)


def rows_of(done):
    report = json.loads(done.stdout)
    assert report["schema_version"] == 1
    return {Path(row["noisy"] or row["ideal"]).stem: row for row in report["results"]}


def wait_until(condition):
    deadline = time.monotonic() + 100
    while not (found := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.02)
    return found


def saved_keys():
    lines = Path("state").read_text().splitlines()[1:] if Path("state").exists() else []
    return [json.loads(line)["key"] for line in lines if line.endswith("}}")]


def test_pairing(workspace):
    lay_out(a="bell", a_noisy="good", a_transpiled="bell", a_other="bell", sub__b="bell", sub__c_noisy="good")
    Path("work/sub/loop").symlink_to("..")

    def names(*args):
        return [tuple(Path(file).stem for file in pair[:2] if file) for pair in find_pairs(*args)]

    everything = [("a", "a_noisy"), ("a", "a_transpiled"), ("a_other",), ("b",), ("c_noisy",)]
    assert names(["work", "work/a.qasm"], DEFAULT_SUFFIXES, None) == everything
    assert names(["work/a_other.qasm"], ["_other"], None) == [("a", "a_other")]
    shutil.copytree("work/sub", "compiled", symlinks=True)
    Path("compiled/loop").unlink()
    Path("work/sub/loop").unlink()
    Path("compiled/c_noisy.qasm").rename("compiled/d.qasm")
    assert names(["work/sub"], (), "compiled") == [("d",), ("b", "b"), ("c_noisy", "c_noisy")]


@pytest.mark.parametrize(
    ("files", "code"),
    [
        ({"a": "good", "b": "bell"}, 0),
        ({"a": "good", "b": "qubit q;\n#pragma braket noise bit_flip(0.01) q"}, 3),
        ({"a": "bad", "b": "qubit q;\n#pragma braket noise bit_flip(0.01) q"}, 1),
        ({"a": "bad", "b": "not a circuit"}, 2),
        ({"b": "bell"}, 2),
    ],
)
def test_the_exit_code_is_the_worst_rows(noisyeq, files, code):
    lay_out(**files)
    done = noisyeq("batch", "work")
    assert done.returncode == code
    assert done.stdout.splitlines()[-1].startswith(f"{len(files)} row")


def test_a_bad_file_or_a_timeout_spoils_one_row(noisyeq):
    lay_out(a="bell", a_noisy="good", broken="qubit q;\nnothing q;", hard=brickwork(24, 12).data)
    Path("noisyeq.toml").write_text(HURRIED)
    rows = rows_of(noisyeq("batch", "work", "work/gone.qasm", *ENDLESS, "--format", "json"))
    assert [rows[name]["verdict"] for name in ("a_noisy", "broken", "gone")] == [
        "equivalent",
        "error",
        "error",
    ]
    assert "broken.qasm:2: unknown gate" in rows["broken"]["message"]
    assert rows["hard"]["stopped_by"] == "timeout"


def test_a_file_with_nothing_to_compare_is_skipped(noisyeq):
    lay_out(plain="bell", noisy="good")
    assert rows_of(noisyeq("batch", "work", "--format", "json"))["plain"]["verdict"] == "skipped"


@pytest.mark.parametrize("noise", [[], ["--noise", "depolarizing"]])
def test_a_missing_compiled_file_is_an_error(noisyeq, noise):
    lay_out(source__a="bell", source__b="bell", compiled__a="good")
    done = noisyeq("batch", "work/source", "--against", "work/compiled", *noise, "--format", "json")
    rows = rows_of(done)
    assert (done.returncode, rows["a"]["verdict"], rows["b"]["verdict"]) == (2, "equivalent", "error")
    assert rows["b"]["message"].startswith("work/compiled/b.qasm: there is no such file")


def test_a_folder_is_not_passed_against_itself(noisyeq):
    lay_out(a="bell")
    done = noisyeq("batch", "work", "--against", "work/../work")
    assert done.returncode == 2
    assert "nothing was checked" in done.stderr


def test_a_named_pipe_holds_nothing_up(noisyeq):
    lay_out(a="bell", b="good")
    os.mkfifo("work/a_noisy.qasm")
    os.mkfifo("pipe.qasm")
    rows = rows_of(noisyeq("batch", "work", "pipe.qasm", "--format", "json"))
    assert [rows[name]["verdict"] for name in ("a_noisy", "pipe", "b")] == ["error", "error", "equivalent"]
    assert "named pipe" in noisyeq("batch", "work", "--state", "pipe.qasm").stderr
    assert "named pipe" in noisyeq("check", "pipe.qasm", "--timeout", 0.2).stderr
    with subprocess.Popen("cat bad.qasm > pipe.qasm", shell=True):
        assert noisyeq("check", "pipe.qasm").returncode == 1


def test_includes_are_loaded_within_the_budget_and_never_from_comments(noisyeq):
    noisy = Path("good.qasm").read_text()
    lay_out(a=f'{noisy}// include "big.inc";\n/* include "big.inc"; */', b=f'include "big.inc";\n{noisy}')
    with open("work/big.inc", "wb") as sparse:
        sparse.truncate(250 * 2**20)
    rows = rows_of(noisyeq("batch", "work", "--max-memory", "200MB", "--format", "json"))
    assert (rows["a"]["verdict"], rows["b"]["stopped_by"]) == ("equivalent", "memory")


def test_a_disk_that_fills_up_loses_no_row(noisyeq):
    def small_disk():
        resource.setrlimit(resource.RLIMIT_FSIZE, (1500, 1500))

    lay_out(**dict.fromkeys("abcd", "good"))
    for state, code in (([], 0), (["--state", "state"], 2)):
        without_caches = os.environ | {"PYTHONDONTWRITEBYTECODE": "1"}
        done = noisyeq("batch", "work", *state, "--format", "json", preexec_fn=small_disk, env=without_caches)
        assert (done.returncode, len(rows_of(done))) == (code, 4)
        assert "cannot save the batch's rows" in done.stderr


def start_blocked_batch(*extra):
    """One worker, which finishes four rows and then stays in the fifth."""
    lay_out(**dict.fromkeys("abcdxyz", "good"), m=brickwork(24, 12).data)
    command = ["noisyeq", "batch", "work", *ENDLESS, "--jobs", "1", "--state", "state", *extra]
    process = subprocess.Popen(command, stdout=subprocess.PIPE, text=True)
    wait_until(lambda: len(saved_keys()) == 4)
    (worker,) = [
        child for child in psutil.Process(process.pid).children() if "spawn_main" in " ".join(child.cmdline())
    ]
    used = worker.cpu_times().user
    wait_until(lambda: worker.cpu_times().user > used + 0.1)
    return process, worker


def test_a_killed_worker_spoils_one_row(workspace):
    process, worker = start_blocked_batch("--format", "json")
    worker.kill()
    rows = json.loads(process.communicate(timeout=100)[0])["results"]
    assert [row["verdict"] for row in rows] == ["equivalent"] * 4 + ["error"] + ["equivalent"] * 3
    assert process.returncode == 70


def test_a_killed_batch_resumes_with_no_row_lost_or_repeated(noisyeq):
    process, worker = start_blocked_batch("-o", "report.json")
    process.kill()
    process.communicate()
    wait_until(lambda: not worker.is_running() or worker.status() == psutil.STATUS_ZOMBIE)
    assert not Path("report.json").exists()
    before = [json.loads(line)["row"] for line in Path("state").read_text().splitlines()[1:]]
    with open("state", "a") as state:
        state.write('{"key": "cut sho')

    lay_out(m="good")
    rows = rows_of(noisyeq("batch", "work", *ENDLESS, "--state", "state", "--resume", "--format", "json"))
    assert list(rows) == list("abcdmxyz")
    assert list(rows.values())[:4] == before  # with their seconds, so not computed again
    assert len(saved_keys()) == len(set(saved_keys())) == 8


def test_resume_redoes_what_has_changed(noisyeq):
    lay_out(a="good", b='include "part.inc"; qubit q; g q;', b_noisy="qubit q; x q;")
    Path("work/part.inc").write_text("gate g a { x a; }")

    def run(*extra):
        done = noisyeq("batch", "work", "--resume", "--format", "json", *extra)
        return done.stderr.strip(), [row["verdict"] for row in rows_of(done).values()]

    assert run() == ("resumed: 0 rows kept", ["equivalent", "equivalent"])
    assert run("--jobs", 1) == ("resumed: 2 rows kept", ["equivalent", "equivalent"])
    assert run("--timeout", 50, "--max-memory", "3GB")[0] == "resumed: 2 rows kept"
    Path("work/part.inc").write_text("gate g a { y a; }")
    assert run() == ("resumed: 1 row kept", ["equivalent", "not_equivalent"])
    assert run("--eps", 1e-4) == ("resumed: 0 rows kept", ["not_equivalent", "not_equivalent"])


def test_resume_redoes_a_copy_that_has_become_a_link(noisyeq, tmp_path):
    ideal, twin = tmp_path / "work/a.qasm", tmp_path / "work/a_noisy.qasm"
    ideal.parent.mkdir()
    for file in (ideal, twin):
        file.write_text("OPENQASM 3; qubit q; h q;")
    assert noisyeq("batch", ideal.parent, "--strict", "--resume").returncode == 0
    twin.unlink()
    twin.symlink_to(ideal)
    assert noisyeq("batch", ideal.parent, "--strict", "--resume").returncode == 2


def test_resume_tries_a_stopped_row_again(noisyeq):
    lay_out(a="good", hard=brickwork(24, 12).data)
    Path("noisyeq.toml").write_text(HURRIED)
    for kept in ("0 rows", "1 row"):
        done = noisyeq("batch", "work", *ENDLESS, "--resume", "--format", "json")
        assert f"resumed: {kept} kept" in done.stderr
        assert rows_of(done)["hard"]["stopped_by"]


def test_a_state_from_other_code_opens_and_its_rows_are_done_again(noisyeq):
    shutil.copy(Path(__file__).with_name("state_version_1.jsonl"), "state")
    (old_key,) = saved_keys()
    done = noisyeq("batch", "good.qasm", "--eps", 0.05, "--state", "state", "--resume")
    assert (done.returncode, done.stderr) == (0, "resumed: 0 rows kept\n")
    assert "0.999" in done.stdout
    assert saved_keys()[0] == old_key


def test_any_change_of_the_code_outdates_the_rows(tmp_path, monkeypatch):
    (tmp_path / "batch").mkdir()
    monkeypatch.setattr(batch_state, "__file__", str(tmp_path / "batch/fingerprint.py"))
    monkeypatch.setattr(batch_state, "_program_digest", batch_state._program_digest.__wrapped__)
    keys = set()
    for code in ("F = 1", "F = 0", "F = 1"):
        (tmp_path / "bounds.py").write_text(code)
        keys.add(batch_state.fingerprint(Inputs(Source("a.qasm", "qubit q;")), Options()))
    assert len(keys) == 2


def test_another_file_is_never_taken_for_the_state(noisyeq):
    before = Path("bad.qasm").read_text()
    assert noisyeq("batch", "good.qasm", "--state", "bad.qasm").returncode == 2
    assert Path("bad.qasm").read_text() == before
