"""What a device file, and its idle time, add to a check."""

import json
import random
from pathlib import Path

from qasm_benchmarks.bench.harness import check, print_header, print_row

_WIDTH = 133
# A line with shortcuts: 150 couplers, as many as IBM's first Heron has.
_COUPLERS = [(k, k + 1) for k in range(_WIDTH - 1)] + [(k, k + 6) for k in range(0, 126, 7)]


def against_a_bundled_model(scratch: Path) -> None:
    print_header(f"A device file of {_WIDTH} qubits", "gates", "device file, s", "bundled model, s", "ratio")
    device = _write_device(scratch / "device.json")
    for gates in (10_000, 100_000, 1_000_000):
        program = _write_program(scratch / "native.qasm", gates)
        own, bundled = (check(program, "--noise", noise, repeats=9) for noise in (device, "depolarizing"))
        print_row(f"{gates:,}", own.wall, bundled.wall, own.wall / bundled.wall)


def schedules(scratch: Path) -> None:
    columns = ("without, s", "alap, s", "MB", "sites", "alap / without", "alap over the last")
    print_header(f"--schedule on {_WIDTH} qubits", "gates", *columns)
    device, last = _write_device(scratch / "device.json"), 0.0
    for gates in (10_000, 100_000, 1_000_000):
        files = _write_program(scratch / "native.qasm", gates), "--noise", device
        without, scheduled = check(*files), check(*files, "--schedule", "alap")
        figures = without.wall, scheduled.wall, scheduled.megabytes, f"{scheduled.output['noise_sites']:,}"
        print_row(f"{gates:,}", *figures, scheduled.wall / without.wall, last and scheduled.wall / last)
        last = scheduled.wall


def _write_device(path: Path) -> Path:
    """IBM's properties JSON at its full size, with made-up figures that differ from qubit to qubit."""
    rng = random.Random(0)

    def figure(name: str, value: float, unit: str = "") -> dict[str, object]:
        return {"date": "2026-01-01T00:00:00Z", "name": name, "unit": unit, "value": value}

    def gate(name: str, qubits: tuple[int, ...], error: float, length: float) -> dict[str, object]:
        parameters = [figure("gate_error", error), figure("gate_length", length, "ns")]
        return {"qubits": qubits, "gate": name, "parameters": parameters, "name": f"{name}{qubits}"}

    qubits, gates = [], []
    for qubit in range(_WIDTH):
        times = [figure(name, rng.uniform(100, 200), "us") for name in ("T1", "T2")]
        mistakes = ("readout_error", "prob_meas0_prep1", "prob_meas1_prep0")
        qubits.append([*times, *(figure(name, rng.uniform(0.01, 0.03)) for name in mistakes)])
        qubits[-1].append(figure("readout_length", 1560, "ns"))
        error = rng.uniform(2e-4, 5e-4)
        gates += [gate(name, (qubit,), error, 32) for name in ("id", "sx", "x", "rx")]
        gates += [gate("rz", (qubit,), 0, 0), gate("reset", (qubit,), 0, 1600)]
    for pair in _COUPLERS:
        error, length = rng.uniform(2e-3, 5e-3), rng.choice((68, 84))
        gates += [gate(name, each, error, length) for name in ("cz", "rzz") for each in (pair, pair[::-1])]
    path.write_text(json.dumps({"qubits": qubits, "gates": gates}))
    return path


def _write_program(path: Path, gates: int) -> Path:
    """Native gates at random, on every qubit and coupler."""
    rng = random.Random(gates)
    calls = ("sx ${0};\n", "x ${1};\n", "rz({2}) ${1};\n", "cz ${0}, ${1};\n")
    with path.open("w") as file:
        file.writelines(
            rng.choice(calls).format(*rng.choice(_COUPLERS), rng.uniform(-3, 3)) for _ in range(gates)
        )
    return path
