import subprocess
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path

import click

from qasm_benchmarks.bench import (
    approximate,
    as_run,
    compiled,
    devices,
    exact,
    faults,
    harness,
    observables,
    paper,
    probe,
    processes,
    ranking,
    sampling,
)
from qasm_benchmarks.bench.baseline import Baseline
from qasm_benchmarks.bench.harness import CIRCUITS, print_header, print_row

# Sections run in this order. `crossover` is last: it loads matplotlib, which would count in later peaks.
SECTIONS = (
    "table1",
    "exact",
    "compiled",
    "resynthesis",
    "parameters",
    "faults",
    "approximate",
    "t_count",
    "coherent",
    "probe",
    "algorithms",
    "distributions",
    "feed_forward",
    "trajectories",
    "sampled",
    "observables",
    "energy",
    "table2",
    "structured",
    "startup",
    "scaling",
    "million",
    "loops",
    "device",
    "schedule",
    "batch",
    "seeds",
    "layouts",
    "reach",
    "costs",
    "crossover",
)


@click.command()
@click.argument("sections", nargs=-1, type=click.Choice(SECTIONS))
@click.option(
    "--circuits",
    type=click.Path(exists=True, file_okay=False, resolve_path=True, path_type=Path),
    help="Circuits for table1, exact and compiled.",
)
@click.option(
    "--against",
    type=click.Path(exists=True, file_okay=False, resolve_path=True, path_type=Path),
    help="Another checkout, after its `make run`: measure it too, and compare.",
)
@click.option("--plot", type=click.Path(path_type=Path), default="build/crossover.png", show_default=True)
def main(sections: tuple[str, ...], circuits: Path | None, against: Path | None, plot: Path) -> None:
    """Print the benchmarks as Markdown: all of them, or with --circuits the three that take a folder."""
    if circuits and not any(circuits.rglob("*.qasm")):
        raise click.BadParameter(f"{circuits} holds no .qasm file", param_hint="--circuits")
    if against and not (against / ".venv/bin/noisyeq").exists():
        raise click.BadParameter(f"run `make run` in {against} first", param_hint="--against")
    baseline = harness.baseline = Baseline(against) if against else None
    with tempfile.TemporaryDirectory() as temporary:
        scratch = Path(temporary)
        runners: dict[str, Callable[[], object]] = {
            "table1": lambda: paper.table1(circuits or CIRCUITS / "paper", scratch),
            "exact": lambda: exact.against_cotengra(circuits or CIRCUITS / "every_gate", scratch),
            "compiled": lambda: compiled.against_qcec(circuits or CIRCUITS / "compiled", scratch),
            "resynthesis": lambda: compiled.resynthesised(scratch),
            "parameters": lambda: faults.free_parameters(scratch),
            "faults": lambda: faults.deleted_gates(scratch),
            "approximate": lambda: approximate.against_yaqs(scratch),
            "t_count": lambda: approximate.against_quprs(scratch),
            "coherent": lambda: approximate.under_coherent_noise(scratch),
            "probe": lambda: probe.against_aer(scratch),
            "algorithms": lambda: as_run.algorithms(scratch),
            "distributions": lambda: as_run.against_aer(scratch),
            "feed_forward": lambda: as_run.feed_forward(scratch),
            "trajectories": lambda: sampling.against_aer(scratch),
            "sampled": lambda: sampling.intervals(scratch),
            "observables": lambda: observables.against_pauli_prop(scratch),
            "energy": lambda: observables.energy_of_a_chain(scratch),
            "table2": lambda: paper.table2(scratch),
            "crossover": lambda: paper.crossover(scratch, plot),
            "structured": lambda: exact.structured(scratch),
            "startup": processes.startup,
            "scaling": lambda: processes.scaling(scratch),
            "million": lambda: processes.other_paths(scratch),
            "loops": lambda: processes.loops(scratch),
            "device": lambda: devices.against_a_bundled_model(scratch),
            "schedule": lambda: devices.schedules(scratch),
            "batch": lambda: processes.batches(scratch),
            "seeds": lambda: ranking.many_seeds(scratch),
            "layouts": ranking.against_mapomatic,
            "reach": lambda: exact.reach(scratch),
            "costs": lambda: subprocess.check_call([sys.executable, "-m", "qasm_benchmarks.bench.costs"]),
        }
        for section in sorted(sections, key=SECTIONS.index) or SECTIONS[: 3 if circuits else None]:
            if baseline:
                baseline.section = section
            runners[section]()
    if baseline:
        columns = ("section", "figure", "measurements", "median", "largest", "over a fifth worse")
        print_header(f"This checkout over {against}", *columns)
        for row in baseline.rows():
            print_row(*row)


if __name__ == "__main__":
    main()
