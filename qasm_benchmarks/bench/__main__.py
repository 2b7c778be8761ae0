import tempfile
from collections.abc import Callable
from pathlib import Path

import click

from qasm_benchmarks.bench import compiled, exact, paper, processes
from qasm_benchmarks.bench.harness import CIRCUITS

# Sections run in this order. `crossover` is last: it loads matplotlib, which would count in later peaks.
SECTIONS = (
    "table1",
    "exact",
    "compiled",
    "table2",
    "structured",
    "startup",
    "scaling",
    "batch",
    "reach",
    "crossover",
)


@click.command()
@click.argument("sections", nargs=-1, type=click.Choice(SECTIONS))
@click.option(
    "--circuits",
    type=click.Path(exists=True, file_okay=False, path_type=Path),
    help="Circuits for table1, exact and compiled.",
)
@click.option("--plot", type=click.Path(path_type=Path), default="build/crossover.png", show_default=True)
def main(sections: tuple[str, ...], circuits: Path | None, plot: Path) -> None:
    """Print the benchmarks as Markdown: all of them, or with --circuits the three that take a folder."""
    if circuits and not any(circuits.rglob("*.qasm")):
        raise click.BadParameter(f"{circuits} holds no .qasm file", param_hint="--circuits")
    with tempfile.TemporaryDirectory() as temporary:
        scratch = Path(temporary)
        runners: dict[str, Callable[[], None]] = {
            "table1": lambda: paper.table1(circuits or CIRCUITS / "paper", scratch),
            "exact": lambda: exact.against_cotengra(circuits or CIRCUITS / "every_gate", scratch),
            "compiled": lambda: compiled.against_qcec(circuits or CIRCUITS / "compiled", scratch),
            "table2": lambda: paper.table2(scratch),
            "crossover": lambda: paper.crossover(scratch, plot),
            "structured": lambda: exact.structured(scratch),
            "startup": processes.startup,
            "scaling": lambda: processes.scaling(scratch),
            "batch": lambda: processes.batches(scratch),
            "reach": lambda: exact.reach(scratch),
        }
        for section in sorted(sections, key=SECTIONS.index) or SECTIONS[: 3 if circuits else None]:
            runners[section]()


if __name__ == "__main__":
    main()
