"""These sections measure circuits with free parameters beside MQT QCEC, and circuits that lack one gate."""

import json
import math
import subprocess
import sys
from collections import defaultdict
from pathlib import Path
from statistics import median
from typing import Any

from qasm_benchmarks.bench.harness import Run, check, number, peer, print_header, print_row

_SECONDS = 20
_NARROW = 150


def _pairs(scratch: Path, kind: str) -> Any:
    folder = scratch / "faults"
    if not folder.exists():
        folder.mkdir()
        subprocess.check_call([sys.executable, "-m", "qasm_benchmarks.faults", folder])
    return json.loads((folder / "pairs.json").read_text())[kind]


def free_parameters(scratch: Path) -> None:
    columns = ("circuit", "level", "parameters", "noisyeq", "ms", "QCEC", "ms", "QCEC / noisyeq")
    print_header("Free parameters", *columns)
    ratios = []
    for pair in _pairs(scratch, "parametrised"):
        ours = peer("noisyeq_on_objects", pair["file"])
        theirs = peer("qcec_on_objects", pair["file"], _SECONDS, limit=1.5 * _SECONDS)
        verdict, answer = ours.output.get("verdict", "refused"), theirs.output.get("answer", "no answer")
        if verdict == "not_equivalent":
            raise SystemExit(f"{pair['name']}: noisyeq refutes a correct compilation")
        ratio = theirs.seconds / ours.seconds if theirs.output.get("verdict") == verdict else math.inf
        ratios.append(ratio if verdict == "equivalent" else 0.0)
        sizes = pair["name"], pair["level"], pair["parameters"]
        print_row(*sizes, verdict, 1e3 * ours.seconds, answer, 1e3 * theirs.seconds, ratio)
    both = [ratio for ratio in ratios if 0 < ratio < math.inf]
    print(f"\nUnsettled pairs: noisyeq {ratios.count(0)}, QCEC {ratios.count(math.inf)}.")
    print(f"The median ratio is {number(median(ratios))}, where an unsettled pair counts as slowest.")
    print(f"On the {len(both)} pairs that both settle, it is {number(median(both or [0]))}.")


def is_located(line: int, span: list[int] | None) -> bool:
    """Returns whether a narrow range holds a deleted gate, whose line the next instruction has now."""
    return span is not None and span[0] <= line <= span[1] + 1 and span[1] - span[0] < _NARROW


def deleted_gates(scratch: Path) -> None:
    columns = ("circuits", "failing", f"found within {_NARROW}", "median span", "named", "counterexamples")
    print_header("One deleted gate", *columns, "median ms")
    runs = defaultdict[str, list[tuple[int, Run]]](list)
    for pair in _pairs(scratch, "deletions"):
        run = check(pair["ideal"], pair["noisy"], "--eps", 1e-6, "--timeout", _SECONDS)
        runs[pair["name"]] += [(pair["line"], run)] if run.output["verdict"] == "not_equivalent" else []
    for name, failing in runs.items():
        spans = [(line, (run.output["first_difference"] or {}).get("noisy")) for line, run in failing]
        found = sum(is_located(line, span) for line, span in spans)
        named, shown = (
            sum(bool(run.output[field]) for _, run in failing) for field in ("difference", "counterexample")
        )
        span = median(span[1] + 1 - span[0] if span else math.inf for _, span in spans)
        milliseconds = 1e3 * median(run.seconds for _, run in failing)
        print_row(name, len(failing), found, span, named, shown, milliseconds)
