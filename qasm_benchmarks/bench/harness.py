"""Runs each measurement in a fresh process. This process stays small: a child's peak memory starts at it."""

import json
import math
import os
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from qasm_benchmarks.bench.baseline import WORSE, Baseline, Figures, paired_ratios

NOISYEQ = str(Path(sys.executable).with_name("noisyeq"))
CIRCUITS = Path(__file__).parent.parent
_LONG_SECONDS = 3
_MOST_SHORT_RUNS, _MOST_LONG_RUNS = 25, 3

baseline: Baseline | None = None  # set by --against


class Run(NamedTuple):
    wall: float
    megabytes: float
    output: dict[str, Any]  # the JSON that it printed, if any

    @property
    def seconds(self) -> float:
        """By its own clock, without start-up; infinite if it gave no answer."""
        return (
            float("inf")
            if not self.output or self.output.get("stopped_by")
            else float(self.output["seconds"])
        )

    @property
    def figures(self) -> Figures:
        return Figures(self.wall, self.seconds if "seconds" in self.output else math.inf, self.megabytes)


def run_once(command: Sequence[object], limit: float = 3600, folder: Path | None = None) -> Run:
    with tempfile.TemporaryFile() as printed:
        started = time.perf_counter()
        process = subprocess.Popen(
            list(map(str, command)), stdout=printed, stderr=subprocess.DEVNULL, cwd=folder
        )
        timer = threading.Timer(limit, process.kill)
        timer.start()
        _, process.returncode, usage = os.wait4(process.pid, 0)
        wall = time.perf_counter() - started
        timer.cancel()
        printed.seek(0)
        text = printed.read()
    megabytes = usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
    return Run(wall, megabytes, json.loads(text) if text.startswith(b"{") else {})


def run(command: Sequence[object], limit: float = 3600, repeats: int = 3, long: float = _LONG_SECONDS) -> Run:
    """The fastest of a few runs, or the only one if it is long."""
    their_command = baseline.command_for(command) if baseline else None
    ours: list[Run] = []
    pairs: list[tuple[Figures, Figures]] = []

    def measure() -> None:
        ours.append(run_once(command, limit))
        if baseline and their_command:
            theirs = run_once(their_command, limit, baseline.checkout)
            # The other checkout may lack a peer or a function. The time of its failure measures nothing.
            if theirs.output or not ours[-1].output or theirs.wall >= limit:
                pairs.append((ours[-1].figures, theirs.figures))

    def seems_worse() -> bool:
        return max(paired_ratios(pairs).values()) > WORSE

    measure()
    is_short = ours[0].wall < long
    while is_short and len(ours) < repeats:
        measure()
    if baseline and pairs:
        # Times scatter by more than the ratio that matters, so both sides get more runs before it counts.
        while seems_worse() and len(ours) < (_MOST_SHORT_RUNS if is_short else _MOST_LONG_RUNS):
            measure()
        baseline.record(command, paired_ratios(pairs))
    return _best(ours)


def _best(runs: list[Run]) -> Run:
    fastest = min(runs, key=lambda each: each.output.get("seconds", each.wall))
    return fastest._replace(wall=min(each.wall for each in runs))


def check(*args: object, repeats: int = 3, long: float = _LONG_SECONDS) -> Run:
    return run([NOISYEQ, "check", *args, "--format", "json"], repeats=repeats, long=long)


def peer(name: str, *args: object, limit: float = 600) -> Run:
    """Runs a function of peers.py. A peer that is not installed properly must not count as one that lost."""
    found = run([sys.executable, "-m", "qasm_benchmarks.bench.peers", name, *args], limit)
    if "import_error" in found.output:
        raise SystemExit(f"{name} cannot be imported: {found.output['import_error']}")
    return found


def require_agreement(name: str, runs: Iterable[Run]) -> None:
    values = [each.output["fidelity"] for each in runs if each.output.get("fidelity") is not None]
    if values and max(values) - min(values) > 1e-9:
        raise SystemExit(f"{name}: the fidelities disagree: {values}")


def number(value: float) -> str:
    if value != value or value in (0, float("inf")):
        return "-"
    return f"{value:,.0f}" if value >= 100 else f"{value:.3g}" if value >= 1 else f"{value:.2g}"


def print_header(title: str, *columns: str) -> None:
    print(f"\n## {title}\n\n| {' | '.join(columns)} |\n|{' --- |' * len(columns)}")


def print_row(*cells: object) -> None:
    print(
        f"| {' | '.join(number(cell) if isinstance(cell, float) else str(cell) for cell in cells)} |",
        flush=True,
    )
