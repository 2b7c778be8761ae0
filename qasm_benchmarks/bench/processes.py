"""Whole processes: start-up, very long circuits, loops and batches."""

import shutil
import sys
from pathlib import Path

from qasm_benchmarks.bench.harness import (
    CIRCUITS,
    NOISYEQ,
    Run,
    check,
    number,
    peer,
    print_header,
    print_row,
    run,
    run_once,
)
from qasm_benchmarks.bench.programs import LONG_WIDTH, loop_programs, write_long_program

_SMALL = CIRCUITS / "paper/qft5.qasm", CIRCUITS / "paper/qft5_noisy.qasm"


def startup() -> None:
    print_header("Start-up", "noisyeq check, s", "import qiskit, s", "ratio")
    ours, theirs = (
        run([NOISYEQ, "check", *_SMALL], repeats=9),
        run([sys.executable, "-c", "import qiskit"], repeats=9),
    )
    print_row(ours.wall, theirs.wall, ours.wall / theirs.wall)


def scaling(scratch: Path) -> None:
    columns = ("process, s", "MB", "`seconds`", "Qiskit's load, s", "process / load")
    print_header(
        f"Long circuits on {LONG_WIDTH} qubits, with noise behind every gate", "gates", "files", *columns
    )
    seconds = {}
    for gates in (10_000, 100_000, 1_000_000):
        old, new = (write_long_program(scratch / f"v{version}.qasm", gates, version) for version in (2, 3))
        rewritten = write_long_program(scratch / "rewritten.qasm", gates, 2, with_cz=True)
        load = run([sys.executable, "-c", f"import qiskit.qasm2; qiskit.qasm2.load({str(old)!r})"])
        for name, files in {
            "version 2": [old],
            "version 3": [new],
            "source and rewritten": [old, rewritten],
        }.items():
            ours = _decided(*files, "--noise", "depolarizing")
            print_row(
                f"{gates:,}", name, ours.wall, ours.megabytes, ours.seconds, load.wall, ours.wall / load.wall
            )
        seconds[gates] = ours.seconds
    growth = " and ".join(number(seconds[10 * gates] / seconds[gates]) for gates in (10_000, 100_000))
    print(f"\nFor two files, ten times the gates take {growth} times the `seconds`.")


def other_paths(scratch: Path) -> None:
    """Sets other questions and a circuit object against the plain check, under noise so weak that all
    pass.
    """
    print_header("A million gates on other paths", "work", "seconds", "MB", "plain check, s", "ratio")
    file, noise = write_long_program(scratch / "measured.qasm", 1_000_000, 2), "depolarizing:1e-9"
    with file.open("a") as stream:
        stream.write(f"creg c[{LONG_WIDTH}];\nmeasure q -> c;\n")
    plain = _decided(file, "--noise", noise)
    for name, found in {
        "`--as-run`": _decided(file, "--noise", noise, "--as-run"),
        "`explain`": run([NOISYEQ, "explain", file, "--noise", noise], repeats=5),
        "`explain` as JSON": run([NOISYEQ, "explain", file, "--noise", noise, "-o", scratch / "all.json"]),
    }.items():
        print_row(name, found.wall, found.megabytes, plain.wall, found.wall / plain.wall)
    both = peer("as_an_object", file, noise)
    of_file = both.output["of_file"]
    print_row("a Qiskit object", both.seconds, both.megabytes, of_file, both.seconds / of_file)


def loops(scratch: Path) -> None:
    print_header("100,000 gates as a loop", "loop", "as a loop, s", "written out, s", "ratio")
    looped, plain = scratch / "loop.qasm", scratch / "plain.qasm"
    for name, (as_loop, written_out) in loop_programs().items():
        looped.write_text(as_loop)
        plain.write_text(written_out)
        first, second = (_decided(file, "--noise", "depolarizing") for file in (looped, plain))
        if any(first.output[key] != second.output[key] for key in ("gates", "fidelity_lower")):
            raise SystemExit(f"{name}: the loop is another circuit")
        print_row(name, first.wall, second.wall, first.wall / second.wall)


def _decided(*args: object) -> Run:
    found = check(*args, repeats=5, long=8)  # a ratio of two sizes needs as many runs of each
    if found.output["verdict"] == "undecided":
        raise SystemExit("a long circuit is undecided")
    return found


def batches(scratch: Path) -> None:
    def batch(source: Path, copies: int, *options: object) -> tuple[float, float]:
        folder = scratch / f"{source.stem}-{copies}"
        folder.mkdir(exist_ok=True)
        for copy in range(copies):
            shutil.copy(source, folder / f"{copy}.qasm")
        command = [NOISYEQ, "batch", folder, "--state", scratch / "state", "--format", "json", *options]
        done = run(command, repeats=1)
        if sum(row.get("fidelity") is not None for row in done.output["results"]) != copies:
            raise SystemExit(f"a row of {folder.name} has no fidelity")
        return done.wall, done.megabytes

    print_header("Batches", "work", "seconds", "largest process, MB", "speed-up")
    heavy = CIRCUITS / "every_gate/ising6x8.qasm", 12, "--noise", "depolarizing", "--exact"
    one, two = (batch(*heavy, "--jobs", jobs) for jobs in (1, 2))
    print_row("12 heavy checks, 1 core", *one, "")
    print_row("12 heavy checks, 2 cores", *two, one[0] / two[0])
    separate = [run_once([NOISYEQ, "check", _SMALL[1]]) for _ in range(50)]
    each = sum(single.wall for single in separate) / len(separate)
    print_row("1,000 `check` processes, from 50", 1000 * each, separate[0].megabytes, "")
    for copies in (100, 1000):
        wall, megabytes = batch(_SMALL[1], copies)
        print_row(f"a batch of {copies:,} small files", wall, megabytes, copies * each / wall)
