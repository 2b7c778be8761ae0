"""The commands run without what only Linux has: /proc, control groups, fork, and `select` on pipes."""

import json
import math
import os
import sys
import threading
from pathlib import Path
from types import SimpleNamespace

import psutil
import pytest

from noisyeq_cli import InputError
from noisyeq_cli.base import files, machine
from tests.conftest import BELL

# Python runs this at the start of every process, workers included.
BARE_SYSTEM = """
import os, select, sys

def refuse(event, arguments):
    if event == "open" and str(arguments[0]).startswith(("/proc/", "/sys/")):
        open("refused", "a").close()
        raise FileNotFoundError(2, "No such file or directory")

sys.addaudithook(refuse)
exists = os.path.exists
os.path.exists = lambda path: not str(path).startswith("/proc/") and exists(path)
del os.fork, os.sched_getaffinity, os.O_NONBLOCK
select.select = None
"""


@pytest.fixture
def bare_system(workspace, monkeypatch):
    Path("site").mkdir()
    Path("site/sitecustomize.py").write_text(BARE_SYSTEM)
    monkeypatch.setenv("PYTHONPATH", str(workspace / "site"))


def test_a_batch_runs_in_two_processes(bare_system, noisyeq):
    done = noisyeq("batch", "good.qasm", "bad.qasm", "--jobs", 2, "--format", "json")
    found = {row["ideal"]: row["fidelity"] for row in json.loads(done.stdout)["results"]}
    assert found == pytest.approx({"good.qasm": 0.999, "bad.qasm": 0.9})
    assert Path("refused").exists()


def test_a_named_pipe_is_read_or_times_out(bare_system, noisyeq):
    os.mkfifo("pipe.qasm")
    silent = noisyeq("check", "pipe.qasm", "good.qasm", "--timeout", 0.2)
    assert (silent.returncode, "did not deliver" in silent.stderr) == (2, True)
    threading.Thread(target=Path("pipe.qasm").write_text, args=(BELL,), daemon=True).start()
    assert noisyeq("check", "pipe.qasm", "good.qasm").returncode == 0


def test_a_pipe_that_cannot_be_opened_is_an_input_error(monkeypatch):
    monkeypatch.delattr(os, "O_NONBLOCK")
    monkeypatch.setattr(files, "is_named_pipe", lambda _: True)
    with pytest.raises(InputError, match="cannot read the file"):
        files.load("no such pipe")


@pytest.mark.parametrize("platform", ["darwin", "win32", sys.platform])
def test_memory_is_found_without_proc(platform, monkeypatch):
    def missing(path):
        raise FileNotFoundError(path)

    monkeypatch.setattr(machine, "_first_bytes", missing)
    monkeypatch.setattr(machine, "spare_bytes", lambda: math.inf)
    monkeypatch.setattr(machine, "sys", SimpleNamespace(platform=platform))
    total = psutil.virtual_memory().total
    assert psutil.Process().memory_info().rss / 2 < machine.resident_bytes() < total
    assert 0 < machine.available_bytes() < total
