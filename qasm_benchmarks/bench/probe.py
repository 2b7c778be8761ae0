"""The random test on unrelated circuits, beside Aer's state-vector simulator."""

from pathlib import Path

from qasm_benchmarks.bench.harness import check, peer, print_header, print_row
from qasm_benchmarks.bench.programs import generic_program

_LAYERS = 10
# Aer is not run on the widest, which is there for its memory.
_WIDTHS = {20: True, 24: True, 28: False}


def against_aer(scratch: Path) -> None:
    columns = (
        "qubits",
        "the test, s",
        "Aer, s",
        "Aer / test",
        "whole check, s",
        "MB",
        "Aer, MB",
        "upper bound",
    )
    print_header("The random test", *columns)
    for width, with_aer in _WIDTHS.items():
        files = [scratch / f"unrelated{seed}.qasm" for seed in range(2)]
        for seed, file in enumerate(files):
            file.write_text(generic_program(width, _LAYERS, seed))
        whole = check(*files, "--confidence", 0.999999, "--max-memory", "12GB", "--timeout", 900)
        if whole.output.get("verdict") != "not_equivalent":
            raise SystemExit(f"{width} qubits: the random test gave no verdict")
        times, aer_megabytes = [0.0] * 3, 0.0
        if with_aer:
            ours, aer = peer("probe", *files), peer("aer", *files)
            times, aer_megabytes = [ours.seconds, aer.seconds, aer.seconds / ours.seconds], aer.megabytes
        print_row(width, *times, whole.wall, whole.megabytes, aer_megabytes, whole.output["fidelity_upper"])
