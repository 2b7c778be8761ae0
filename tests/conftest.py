import importlib.util
import os
import subprocess
import sys
from pathlib import Path

import pytest
from hypothesis import settings

# Tests run side by side, and their matrices are small.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
# Braket's simulator would compile its kernels for half a minute.
os.environ.setdefault("NUMBA_DISABLE_JIT", "1")

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")

ROOT = Path(__file__).parent.parent
BELL = 'OPENQASM 2.0;\ninclude "qelib1.inc";\nqreg q[2];\nh q[0];\ncx q[0],q[1];\n'


def pytest_addoption(parser):
    parser.addoption("--cases", type=int, default=200, help="how many random cases the soundness tests draw")
    parser.addoption(
        "--kernels", type=Path, help="a folder with another build of the C++, to test in its place"
    )


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(config, items):
    for item in items:
        if "noisyeq" in item.fixturenames:  # It starts processes.
            item.add_marker(pytest.mark.slow)


def pytest_configure(config):
    config.addinivalue_line("markers", "slow: `make quick` leaves it out")
    if folder := config.getoption("kernels"):
        (library,) = folder.rglob("_native*.so")
        spec = importlib.util.spec_from_file_location("noisyeq_cli.kernels._native", library)
        assert spec.name not in sys.modules
        sys.modules[spec.name] = importlib.util.module_from_spec(spec)
        spec.loader.exec_module(sys.modules[spec.name])


class CountedClock:
    """A clock that advances by a millisecond each time it is read, so that a timeout ends after a fixed
    amount of work.
    """

    now = 0.0

    def monotonic(self):
        self.now += 1e-3
        return self.now


@pytest.fixture
def counted_clock(monkeypatch):
    """Makes timeouts independent of the machine's load, for checks in this process with `jobs=1`."""
    clock = CountedClock()
    monkeypatch.setattr("noisyeq_cli.base.budget.time", clock)
    return clock


@pytest.fixture
def workspace(tmp_path, monkeypatch):
    """A folder with an ideal circuit, and twins of fidelity 0.999 and 0.9."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / ".cache"))
    monkeypatch.setenv("PATH", f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}")
    for variable in ("COLUMNS", "NO_COLOR", "FORCE_COLOR"):
        monkeypatch.delenv(variable, raising=False)
    os.unsetenv("COLUMNS")  # readline, which pytest imports, exports it without telling os.environ
    Path("bell.qasm").write_text(BELL)
    for name, p in (("good", 0.001), ("bad", 0.1)):
        Path(f"{name}.qasm").write_text(f"{BELL}#pragma braket noise bit_flip({p}) q[0]\n")
    return tmp_path


@pytest.fixture
def noisyeq(workspace):
    def run(*args, **keywords):
        done = subprocess.run(
            ["noisyeq", *map(str, args)], capture_output=True, text=True, timeout=120, **keywords
        )
        assert "Traceback" not in done.stderr
        return done

    return run
