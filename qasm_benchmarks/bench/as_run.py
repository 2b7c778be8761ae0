"""Programs as they run: compiled algorithms, distributions beside Aer, and a long CX by feed-forward."""

import subprocess
import sys
from pathlib import Path

from noisyeq_cli import Source, inject
from noisyeq_cli.batches.pairing import find_pairs
from qasm_benchmarks.bench.harness import check, number, peer, print_header, print_row, require_agreement
from qasm_benchmarks.bench.programs import generic_program
from qasm_benchmarks.dynamic import long_cx

_TARGET_SECONDS, _TIMEOUT = 5, 120
# Qubits and layers.
_NOISY_SIZES = ((10, 10), (10, 40), (12, 10))


def algorithms(scratch: Path) -> None:
    folder = scratch / "algorithms"
    folder.mkdir()
    subprocess.check_call([sys.executable, "-m", "qasm_benchmarks.algorithms", folder])
    print_header("MQT Bench, --as-run", "algorithm", "qubits", "gates", "verdict", "from", "process, s", "MB")
    missed = []
    for ideal, noisy, *_ in find_pairs([str(folder)], ("_transpiled",), None):
        run, name = check(ideal, noisy, "--as-run", "--timeout", _TIMEOUT, repeats=1), Path(ideal).stem
        facts = [run.output.get(key, "refused") for key in ("qubits", "gates", "verdict", "lower_from")]
        print_row(name, *facts, run.wall, run.megabytes)
        if run.output.get("verdict") != "equivalent" or run.wall > _TARGET_SECONDS:
            missed.append(f"{name} ({number(run.wall)} s)")
    print(f"\nNot proven equivalent within {_TARGET_SECONDS} s: {', '.join(missed) or 'none'}.")


def against_aer(scratch: Path) -> None:
    print_header(
        "Exact distributions", "qubits", "gates", "noisyeq, s", "Aer, s", "Aer / noisyeq", "MB", "Aer, MB"
    )
    for width, layers in _NOISY_SIZES:
        text = f"{generic_program(width, layers, 0)}\ncreg c[{width}];\nmeasure q -> c;\n"
        file = scratch / "distribution.qasm"
        file.write_text(inject(Source("generic.qasm", text), "superconducting"))
        ours, aer = check(file, "--as-run", "--exact"), peer("aer_distribution", file)
        require_agreement(f"{width} qubits", (ours, aer))
        if ours.output.get("fidelity") is None:
            raise SystemExit(f"{width} qubits: no exact value")
        times = ours.seconds, aer.seconds, aer.seconds / ours.seconds
        print_row(width, ours.output["gates"], *times, ours.megabytes, aer.megabytes)


def feed_forward(scratch: Path) -> None:
    print_header(
        "A CX by feed-forward",
        "qubits",
        "check, s",
        "process, s",
        "check over the last",
        "process over the last",
    )
    last = None
    for width in (100, 1000, 10_000):
        files = scratch / "cx.qasm", scratch / "long_cx.qasm"
        for file, text in zip(files, long_cx(width, 0.005 / width), strict=True):
            file.write_text(text)
        run = check(*files, "--exact", repeats=7)
        ratios = (run.seconds / last.seconds, run.wall / last.wall) if last else (0.0, 0.0)
        print_row(f"{width:,}", run.seconds, run.wall, *ratios)
        last = run
