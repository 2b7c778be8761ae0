"""These sections measure approximate circuits, circuits with fewer T gates, and coherent noise."""

import statistics
import subprocess
import sys
from collections.abc import Callable, Iterator
from decimal import Decimal
from pathlib import Path

from noisyeq_cli.report.figures import Figure
from qasm_benchmarks.bench.harness import Run, check, number, peer, print_header, print_row

_PEER_SECONDS = 60
# YAQS gets the loosest of these truncation thresholds that gives the right verdict. Its default is the last.
_YAQS_THRESHOLDS = (1e-2, 1e-3, 1e-4, 1e-6, 1e-13)
_COHERENT_NOISE = """version: 1
rules:
  - {channel: rotation, axis: zz, angle: 0.02, gates: [cz]}
  - {channel: amplitude_damping, gamma: 0.002, gates: [cz]}
"""

_Files = tuple[Path, Path]
# A rival gets the files, ε and noisyeq's verdict.
_Rival = Callable[[_Files, str, str], Run]


def against_yaqs(scratch: Path) -> None:
    def yaqs(files: _Files, eps: str, verdict: str) -> Run:
        for threshold in _YAQS_THRESHOLDS:
            run = peer("yaqs", *files, eps, threshold, limit=_PEER_SECONDS)
            if run.output.get("verdict", verdict) == verdict:
                break
        return run

    _race("Approximate circuits", scratch / "approximate", {"YAQS": yaqs})


def against_quprs(scratch: Path) -> None:
    def quprs(backend: str) -> _Rival:
        return lambda files, *_: peer("quprs", *files, backend, limit=_PEER_SECONDS)

    _race("Fewer T gates", scratch / "t_count", {"QuPRS": quprs("python"), "QuPRS in Rust": quprs("rust")})


def under_coherent_noise(scratch: Path) -> None:
    spec = scratch / "coherent.yaml"
    spec.write_text(_COHERENT_NOISE)
    print_header("Coherent noise on top of damping", "circuit", "eps", "verdict", "interval", "seconds", "MB")
    for pair, files, eps in _written_pairs(scratch / "coherent"):
        run = check(*files, "--noise", spec, "--eps", eps, "--timeout", 90)
        lower, upper = (Decimal(run.output[f"fidelity_{end}"]) for end in ("lower", "upper"))
        interval = Figure(lower, upper, decimals=3, is_value=False)
        print_row(pair, eps, run.output["verdict"], interval, run.seconds, run.megabytes)


def _written_pairs(folder: Path) -> Iterator[tuple[str, _Files, str]]:
    """Writes the pairs of the kind that the folder names, and yields the name, the files and ε of each."""
    folder.mkdir()
    writing = [sys.executable, "-m", "qasm_benchmarks.approximations", folder.name, str(folder)]
    for pair, eps in map(str.split, subprocess.check_output(writing, text=True).splitlines()):
        yield pair, (folder / f"{pair}.qasm", folder / f"{pair}_noisy.qasm"), eps


def _race(title: str, folder: Path, rivals: dict[str, _Rival]) -> None:
    """Runs the pairs of the kind that the folder names. A rival without noisyeq's verdict gets a dash."""
    columns = (column for name in rivals for column in (f"{name}, s", "over noisyeq"))
    print_header(title, "circuit", "eps", "verdict", "noisyeq, s", "process, s", "MB", *columns)
    ratios: dict[str, list[float]] = {name: [] for name in rivals}
    for pair, files, eps in _written_pairs(folder):
        ours = peer("noisyeq", *files, eps)
        verdict, cells = ours.output.get("verdict", "no answer"), list[object]()
        for name, rival in rivals.items():
            theirs = rival(files, eps, verdict)
            if theirs.output.get("verdict") == verdict:
                ratios[name].append(theirs.seconds / ours.seconds)
                cells += theirs.seconds, ratios[name][-1]
            else:
                cells += "-", "-"
        print_row(pair, eps, verdict, ours.seconds, ours.wall, ours.megabytes, *cells)
    for name, found in ratios.items():
        median = number(statistics.median(found)) if found else "-"
        print(f"\n{name} settles {len(found)} of them, and takes {median} times as long in the median.")
