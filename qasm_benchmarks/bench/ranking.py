"""These benchmarks measure how long `rank` takes on many seeds, and how good its choice of a layout is."""

import contextlib
import statistics
import sys
import threading
from collections.abc import Iterator
from pathlib import Path

import psutil

from qasm_benchmarks.bench.harness import NOISYEQ, print_header, print_row, run_once

_CHOICES = [sys.executable, "-m", "qasm_benchmarks.bench.choices"]
_POLL_SECONDS = 0.05
# A layout that loses less than this counts as the best.
_SAME = 1e-6


def many_seeds(scratch: Path) -> None:
    columns = (
        "gates",
        "seconds",
        "all processes, MB",
        "F of the first",
        "in rank 1",
        "errors",
        "without idle time, s",
    )
    print_header("100 seeds of a 50-qubit circuit on 156 qubits", "circuit", *columns)
    for family in ("ghz", "ansatz", "ising", "qaoa"):
        folder = scratch / f"seeds_{family}"
        run_once([*_CHOICES, "seeds", family, folder])
        command = [
            NOISYEQ,
            "rank",
            folder / "ideal.qasm",
            folder,
            "--noise",
            folder / "device.json",
            "--format",
            "json",
        ]
        with _peak_of_all_children() as peak:
            ranked = run_once([*command, "--schedule", "alap"])
        rows = ranked.output["results"]
        interval = f"{rows[0]['fidelity_lower']:.3g} to {rows[0]['fidelity_upper']:.3g}"
        counts = sum(row["rank"] == 1 for row in rows), sum(row["verdict"] == "error" for row in rows)
        print_row(
            family,
            f"{rows[0]['gates']:,}",
            ranked.wall,
            peak[0] / 2**20,
            interval,
            *counts,
            run_once(command).wall,
        )


def against_mapomatic() -> None:
    cases = run_once([*_CHOICES, "layouts"]).output["cases"]
    columns = ("picks the best", "F lost, mean", "F lost, most", "seconds, median")
    print_header(f"The choice among layouts of {len(cases)} circuits on 10 qubits", "tool", *columns)
    for tool in ("mapomatic", "noisyeq rank"):
        lost = [case["best"] - case[tool]["fidelity"] for case in cases]
        seconds = statistics.median(case[tool]["seconds"] for case in cases)
        print_row(
            tool,
            f"{sum(each < _SAME for each in lost)} of {len(cases)}",
            f"{statistics.mean(lost):.4f}",
            f"{max(lost):.4f}",
            seconds,
        )
    best = [case["best"] for case in cases]
    print(f"\nThe best F ranges from {min(best):.2f} to {max(best):.2f}.")


@contextlib.contextmanager
def _peak_of_all_children() -> Iterator[list[int]]:
    """Watches the sum of the resident bytes of all processes below this one. The list holds its largest
    value.
    """
    peak, finished = [0], threading.Event()

    def watch() -> None:
        while not finished.wait(_POLL_SECONDS):
            with contextlib.suppress(psutil.Error):
                children = psutil.Process().children(recursive=True)
                peak[0] = max(peak[0], sum(child.memory_info().rss for child in children))

    watcher = threading.Thread(target=watch)
    watcher.start()
    try:
        yield peak
    finally:
        finished.set()
        watcher.join()
