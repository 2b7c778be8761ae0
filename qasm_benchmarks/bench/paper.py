"""The paper's three experiments."""

import math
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
from qasm_benchmarks.bench.programs import bv_program, qft_program

AS_IN_THE_PAPER = ("--exact", "--backend", "tdd", "--no-simplify")
# Qiskit takes time in proportion to gates × 16^qubits. This admits bv6, at about a minute.
_QISKIT_WORK = 20 * 16**6


def table1(folder: Path, scratch: Path) -> None:
    """X.qasm is set against X_noisy.qasm, or else against itself with the noise of X.yaml or of the paper."""
    columns = ("Alg. II, ms", "nodes", "Alg. I, ms", "nodes", "auto, ms", "Qiskit, ms", "Qiskit / auto")
    print_header("Table I", "circuit", "qubits", "gates", "sites", *columns)
    total, memory, qiskit_seconds = 0.0, 0.0, {}
    for ideal in sorted(path for path in folder.glob("*.qasm") if not path.stem.endswith("_noisy")):
        noisy = ideal.with_stem(f"{ideal.stem}_noisy")
        if not noisy.exists():
            noisy, spec = scratch / noisy.name, ideal.with_suffix(".yaml")
            run_once([NOISYEQ, "inject", ideal, "--noise", spec if spec.exists() else "paper", "-o", noisy])
        second = check(ideal, noisy, *AS_IN_THE_PAPER, "--algorithm", "collective", "--timeout", 60)
        if not second.output:
            print_row(ideal.stem, "refused", *[""] * 9)
            continue
        first = check(ideal, noisy, *AS_IN_THE_PAPER, "--algorithm", "individual", "--timeout", 60)
        auto = check(ideal, noisy, "--exact", "--timeout", 60)
        theirs = (
            [peer("qiskit", ideal, noisy)]
            if auto.output["gates"] * 16 ** auto.output["qubits"] <= _QISKIT_WORK
            else []
        )
        require_agreement(ideal.stem, [first, second, auto, *theirs])
        seconds = qiskit_seconds[ideal.stem] = theirs[0].seconds if theirs else math.nan
        total, memory = total + second.seconds, max(memory, second.megabytes)
        sizes = [auto.output[key] for key in ("qubits", "gates", "noise_sites")]
        algorithms = [
            cell for each in (second, first) for cell in (1e3 * each.seconds, each.output["max_nodes"] or "-")
        ]
        print_row(ideal.stem, *sizes, *algorithms, 1e3 * auto.seconds, 1e3 * seconds, seconds / auto.seconds)
    print(f"\nAlgorithm II on all circuits: {number(total)} s, in at most {memory:.0f} MB.")
    if "bv6" in qiskit_seconds:
        print(f"That is 1/{qiskit_seconds['bv6'] / total:.0f} of Qiskit's time on bv6 alone.")


def _with_sites(name: str, sites: int, scratch: Path) -> list[object]:
    """The noise is so strong that no term is negligible: Algorithm I sums all of them, as in the paper."""
    circuit, spec = scratch / f"{name}.qasm", scratch / "sites.yaml"
    circuit.write_text((bv_program if name.startswith("bv") else qft_program)(int(name[-1])))
    spec.write_text(f"rules: [{{channel: depolarizing, p: 0.2, random: {{count: {sites}, seed: 1}}}}]")
    return [circuit, "--noise", spec, *AS_IN_THE_PAPER, "--jobs", 1]


def table2(scratch: Path) -> None:
    names = ("bv3", "bv4", "bv5")
    print_header(
        "Table II", "sites", *(f"{n} {column}" for n in names for column in ("shared, ms", "not, ms", "rate"))
    )

    def print_times(label: object, times: list[tuple[float, float]]) -> None:
        cells = (cell for shared, alone in times for cell in (1e3 * shared, 1e3 * alone, shared / alone))
        print_row(label, *cells)

    columns: dict[str, list[tuple[float, float]]] = {name: [] for name in names}
    for sites in range(1, 9):
        for name, column in columns.items():
            args = [*_with_sites(name, sites, scratch), "--algorithm", "individual"]
            shared, alone = check(*args), check(*args, "--no-shared-table")
            require_agreement(name, [shared, alone])
            column.append((shared.seconds, alone.seconds))
        print_times(sites, [column[-1] for column in columns.values()])
    print_times("sum", [(sum(t[0] for t in c), sum(t[1] for t in c)) for c in columns.values()])


def crossover(scratch: Path, plot: Path) -> None:
    ratios: dict[str, list[float]] = {
        f"{family}{width}": [] for family in ("bv", "qft") for width in (3, 4, 5)
    }
    print_header("Time of Algorithm I over time of Algorithm II", "sites", *ratios)
    for sites in range(1, 9):
        for name, column in ratios.items():
            args = _with_sites(name, sites, scratch)
            runs = [check(*args, "--algorithm", algorithm) for algorithm in ("individual", "collective")]
            require_agreement(name, runs)
            column.append(runs[0].seconds / runs[1].seconds)
        print_row(sites, *(column[-1] for column in ratios.values()))

    from matplotlib.figure import Figure

    figure = Figure(figsize=(6, 3.6), layout="constrained")
    axes = figure.subplots()
    for name, column in ratios.items():
        axes.semilogy(range(1, 9), column, "o-" if name.startswith("bv") else "s--", markersize=4, label=name)
    axes.axhline(1, color="grey", linewidth=1)
    axes.set(xlabel="noise sites", ylabel="time of Algorithm I / Algorithm II")
    axes.legend(frameon=False, ncols=2)
    plot.parent.mkdir(parents=True, exist_ok=True)
    figure.savefig(plot, dpi=110)
    print(f"\nThe plot is in {plot}.")
