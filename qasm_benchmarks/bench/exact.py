"""Exact values: beside cotengra, on each backend, and as far as they reach."""

import itertools
import math
import statistics
from pathlib import Path

from qasm_benchmarks.bench.harness import (
    NOISYEQ,
    check,
    number,
    peer,
    print_header,
    print_row,
    require_agreement,
    run_once,
)
from qasm_benchmarks.bench.programs import qft_program, reversible_program

NOISE = ("--noise", "depolarizing")
_FORCED = {"II dense": ("collective", "dense"), "II TDD": ("collective", "tdd")}


def against_cotengra(folder: Path, scratch: Path) -> None:
    columns = (
        "auto, s",
        "MB",
        "cotengra, s",
        "MB",
        "cotengra / auto",
        *(f"{name}, s" for name in _FORCED),
        "auto / best",
    )
    print_header("Exact values with noise behind every gate", "circuit", "sites", *columns)
    ratios = []
    for ideal in sorted(folder.glob("*.qasm")):
        noisy = scratch / f"{ideal.stem}_noisy.qasm"
        run_once([NOISYEQ, "inject", ideal, *NOISE, "-o", noisy])
        auto = check(ideal, *NOISE, "--exact", "--timeout", 120)
        if not auto.output:
            print_row(ideal.stem, "refused", *[""] * len(columns))
            continue
        theirs = peer("cotengra", ideal, noisy, limit=60)
        forced = [
            check(ideal, *NOISE, "--algorithm", a, "--backend", b, "--timeout", 10)
            for a, b in _FORCED.values()
        ]
        require_agreement(ideal.stem, [auto, theirs, *forced])
        ratios.append(theirs.seconds / auto.seconds)
        sides = auto.seconds, auto.megabytes, theirs.seconds, theirs.megabytes if theirs.output else math.nan
        times = [each.seconds for each in forced]
        print_row(
            ideal.stem, auto.output["noise_sites"], *sides, ratios[-1], *times, auto.seconds / min(times)
        )
    if both := [ratio for ratio in ratios if 0 < ratio < math.inf]:
        print(f"\nGeometric mean of cotengra / auto: {number(statistics.geometric_mean(both))}.")


def structured(scratch: Path) -> None:
    rules = {
        "4 depolarizing sites": "{channel: depolarizing, p: 0.001, random: {count: 4, seed: 1}}",
        "phase flips behind every gate": "{channel: phase_flip, p: 0.001}",
    }
    programs = {
        "qft16": qft_program(16),
        "qft40": qft_program(40),
        "60 CX on 12 qubits": reversible_program(12, 60, "cx"),
        "60 CCX on 12 qubits": reversible_program(12, 60, "ccx"),
    }
    print_header("Structured circuits", "circuit", "noise", "TDD, s", "dense, s", "auto, s", "auto / best")
    circuit, spec = scratch / "structured.qasm", scratch / "structured.yaml"
    for (name, program), (noise, rule) in itertools.product(programs.items(), rules.items()):
        circuit.write_text(program)
        spec.write_text(f"rules: [{rule}]")
        runs = [
            check(circuit, "--noise", spec, "--exact", "--backend", backend, "--timeout", 10)
            for backend in ("tdd", "dense", "auto")
        ]
        require_agreement(name, runs)
        tdd, dense, auto = (each.seconds for each in runs)
        print_row(name, noise, tdd, dense, auto, auto / min(tdd, dense))


def reach(scratch: Path) -> None:
    print_header("QFT with noise behind every gate, exactly", "qubits", "sites", "seconds", "MB", "fidelity")
    for width in range(7, 16):
        (scratch / "qft.qasm").write_text(qft_program(width))
        found = check(scratch / "qft.qasm", *NOISE, "--exact", "--max-memory", "4GB", repeats=1)
        value = found.output["fidelity"]
        print_row(
            width,
            found.output["noise_sites"],
            found.seconds,
            found.megabytes,
            f"{value:.10f}" if value else "timeout",
        )
        if value is None:
            return
