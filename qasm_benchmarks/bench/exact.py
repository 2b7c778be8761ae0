"""Exact values: beside cotengra, on each backend, and as far as they reach."""

import itertools
import math
import statistics
from pathlib import Path

from qasm_benchmarks.bench.harness import (
    NOISYEQ,
    Run,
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
_EFFORTS = ("1", "32", "32 refined")
_FORCED = {"II dense": ("collective", "dense"), "II TDD": ("collective", "tdd")}


def against_cotengra(folder: Path, scratch: Path) -> None:
    peers = ("plain, s", "MB", "plain / auto", "same, s", "MB", "same / auto")
    columns = ("auto, s", "MB", *peers, *(f"{name}, s" for name in _FORCED), "auto / best")
    print_header("Exact values with noise behind every gate", "circuit", "sites", *columns)
    ratios: dict[str, list[float]] = {"plain / auto": [], "same / auto": []}
    pairs = {}
    for ideal in sorted(folder.glob("*.qasm")):
        noisy = scratch / f"{ideal.stem}_noisy.qasm"
        run_once([NOISYEQ, "inject", ideal, *NOISE, "-o", noisy])
        auto = check(ideal, *NOISE, "--exact", "--timeout", 120)
        if not auto.output:
            print_row(ideal.stem, "refused", *[""] * len(columns))
            continue
        pairs[ideal.stem] = ideal, noisy
        theirs = peer("on_plain_network", ideal, noisy, limit=60), _at_its_best(ideal, noisy, "cotengra")
        forced = [
            check(ideal, *NOISE, "--algorithm", a, "--backend", b, "--timeout", 10)
            for a, b in _FORCED.values()
        ]
        require_agreement(ideal.stem, [auto, *theirs, *forced])
        cells = [auto.seconds, auto.megabytes]
        for each, column in zip(theirs, ratios.values(), strict=True):
            column.append(each.seconds / auto.seconds)
            cells += [each.seconds, each.megabytes if each.output else math.nan, column[-1]]
        times = [each.seconds for each in forced]
        print_row(ideal.stem, auto.output["noise_sites"], *cells, *times, auto.seconds / min(times))
    for name, column in ratios.items():
        _print_averages(name, column)
    _planners(pairs)


def _planners(pairs: dict[str, tuple[Path, Path]]) -> None:
    columns = ("noisyeq's plan, s", "cotengra's plan, s", "ratio", "its import, s", "ratio with that")
    print_header("The planners alone: one network, contracted by noisyeq", "circuit", *columns)
    ratios = []
    for name, files in pairs.items():
        ours, theirs = (
            peer("on_our_network", *files, "noisyeq", "noisyeq", limit=60),
            _at_its_best(*files, "noisyeq"),
        )
        require_agreement(name, [ours, theirs])
        start_up = theirs.output.get("start_up", math.nan)
        ratios.append(theirs.seconds / ours.seconds)
        print_row(
            name, ours.seconds, theirs.seconds, ratios[-1], start_up, ratios[-1] + start_up / ours.seconds
        )
    _print_averages("the ratio", ratios)


def _at_its_best(ideal: Path, noisy: Path, contractor: str) -> Run:
    """cotengra on noisyeq's network, with the effort that turns out fastest."""
    runs = [peer("on_our_network", ideal, noisy, effort, contractor, limit=30) for effort in _EFFORTS]
    return min(runs, key=lambda each: each.seconds)


def _print_averages(name: str, ratios: list[float]) -> None:
    if known := [ratio for ratio in ratios if 0 < ratio < math.inf]:
        mean, median = statistics.geometric_mean(known), statistics.median(known)
        print(f"\nOf {name}, the geometric mean is {number(mean)} and the median {number(median)}.")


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
    for width in range(7, 14):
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
