"""Trajectories: their speed beside Aer, and the intervals that a minute gives under a real calibration."""

import subprocess
import sys
from pathlib import Path

from noisyeq_cli.batches.pairing import find_pairs
from qasm_benchmarks.bench.harness import NOISYEQ, Run, number, peer, print_header, print_row, run_once
from qasm_benchmarks.bench.programs import generic_program

_WIDTH, _TARGET_WIDTH, _MEGABYTES = 20, 0.1, 2000
# --exact narrows until the timeout, so a long run follows only if a short one was not enough. Start-up and
# the
# hints after a timeout take the rest of the minute.
_TIMEOUTS = (6, 57)
_CHAIN_NOISE = """version: 1
rules:
  - {channel: two_qubit_depolarizing, p: 0.01}
  - {channel: readout, p01: 0.01, p10: 0.02}
"""


def against_aer(scratch: Path) -> None:
    print_header(
        f"Trajectories a second on {_WIDTH} qubits", "layers", "noise", "noisyeq", "Aer", "noisyeq / Aer"
    )
    for layers in (10, 40):
        gates = generic_program(_WIDTH, layers).partition("\n")[2]
        file = scratch / "generic.qasm"
        file.write_text(_measured(gates, _WIDTH))
        for noise in ("depolarizing", "relaxation"):
            outputs = (peer(f"{name}_trajectories", file, noise).output for name in ("noisyeq", "aer"))
            ours, aer = (each["trajectories"] / each["seconds"] for each in outputs)
            print_row(layers, noise, ours, aer, ours / aer)


def _measured(gates: str, width: int) -> str:
    header = f'OPENQASM 2.0;\ninclude "qelib1.inc";\nqreg q[{width}];\ncreg c[{width}];\n'
    return f"{header}{gates}\nmeasure q -> c;\n"


def _width(run: Run) -> float:
    return float(run.output.get("fidelity_upper", 1) - run.output.get("fidelity_lower", 0))


def _narrowed(name: str, *args: object, timeouts: tuple[int, ...] = _TIMEOUTS) -> Run:
    """Prints a row for the first run that is narrow enough, or for the last."""
    options = ("--as-run", "--exact", "--confidence", 0.999, "--max-memory", "1900MB", "--format", "json")
    for timeout in timeouts:
        run = run_once([NOISYEQ, "check", *args, *options, "--timeout", timeout])
        if _width(run) < _TARGET_WIDTH:
            break
    found = run.output
    interval = f"[{found['fidelity_lower']:.3f}, {found['fidelity_upper']:.3f}]" if found else "refused"
    how = f"{found['trajectories']:,} on {found['backend']}" if found.get("trajectories") else "proofs"
    print_row(name, interval, _width(run), how, run.wall, run.megabytes)
    return run


def intervals(scratch: Path) -> None:
    folder = scratch / "torino"
    folder.mkdir()
    subprocess.check_call([sys.executable, "-m", "qasm_benchmarks.algorithms", folder, "torino"])
    print_header("--as-run --confidence 0.999", "circuit", "F", "width", "trajectories", "process, s", "MB")
    pairs, missed = list(find_pairs([str(folder)], ("_transpiled",), None)), []
    for ideal, noisy, *_ in pairs:
        run = _narrowed(Path(ideal).stem, ideal, noisy, "--noise", folder / "torino.json")
        if _width(run) >= _TARGET_WIDTH or run.wall > 60 or run.megabytes > _MEGABYTES:
            missed.append(f"{Path(ideal).stem} ({number(_width(run))})")
    step = "rx(0.5) q;\n" + "".join(
        f"rzz(0.5) q[{k}], q[{k + 1}];\n" for first in (0, 1) for k in range(first, 49, 2)
    )
    chain, noise = scratch / "chain.qasm", scratch / "chain.yaml"
    chain.write_text(_measured(5 * step, 50))
    noise.write_text(_CHAIN_NOISE)
    _narrowed("Ising chain of 50 qubits", chain, "--noise", noise, timeouts=_TIMEOUTS[-1:])
    target = f"narrower than {_TARGET_WIDTH} within a minute and 2 GB"
    print(f"\n{len(pairs) - len(missed)} of {len(pairs)} are {target}.")
    print(f"The others: {', '.join(missed) or 'none'}.")
