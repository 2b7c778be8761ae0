"""This program makes the candidates for the benchmarks of `rank`, on the calibrations that qiskit-ibm-runtime
ships.

`choices seeds FAMILY FOLDER` writes a circuit with its transpiled forms, and `choices layouts` prints which
layouts mapomatic and `rank` choose.
"""

import itertools
import json
import random
import sys
import time
from pathlib import Path
from typing import Any

from qiskit import QuantumCircuit, qasm3, transpile
from qiskit.transpiler import Target
from qiskit_ibm_runtime.fake_provider import FakeFez, FakeMarrakesh, FakeTorino

from noisyeq_cli import Source, rank

_SEEDS = 100
# Of mapomatic's layouts, this many of the best are compared.
_LAYOUTS = 50


def _circuit(family: str, width: int) -> QuantumCircuit:
    rng, circuit = random.Random(width), QuantumCircuit(width)
    ring = [(k, (k + 1) % width) for k in (*range(0, width, 2), *range(1, width, 2))]
    if family == "ghz":
        circuit.h(0)
        circuit.cx(range(width - 1), range(1, width))
    elif family == "bernstein_vazirani":
        circuit.x(0)
        circuit.h(range(width))
        circuit.cx(range(1, width), 0)
        circuit.h(range(width))
    elif family == "ansatz":
        for _ in range(3):
            for qubit in range(width):
                circuit.ry(rng.uniform(0, 6), qubit)
            circuit.cx(range(width - 1), range(1, width))
    else:
        shuffled = rng.sample(range(width), width)
        chords = list(zip(shuffled[::2], shuffled[1::2], strict=True)) if family == "qaoa" else []
        for _ in range(1 if chords else 2):
            for pair in ring + chords:
                circuit.rzz(0.7, *pair)
            circuit.rx(0.4, range(width))
    return circuit


def _without_broken_gates(backend: Any) -> Target:
    """Returns a target on which the transpiler cannot use a broken gate, which `rank` would refuse at no
    cost.
    """
    whole = backend.target
    target = Target(num_qubits=whole.num_qubits, dt=whole.dt, qubit_properties=whole.qubit_properties)
    dead = {qubit for (qubit,), figures in whole["sx"].items() if figures.error >= 1}
    dead |= {k for k, each in enumerate(whole.qubit_properties) if not each.t1 or not each.t2}
    for name in ("rz", "sx", "x", "cz"):
        working = {on: each for on, each in whole[name].items() if each.error < 1 and dead.isdisjoint(on)}
        target.add_instruction(whole.operation_from_name(name), working)
    return target


def _device(backend: Any) -> str:
    return json.dumps(backend.properties().to_dict(), default=str)


def write_seeds(family: str, folder: Path) -> None:
    backend, circuit = FakeMarrakesh(), _circuit(family, 50)
    target = _without_broken_gates(backend)
    folder.mkdir()
    (folder / "device.json").write_text(_device(backend))
    (folder / "ideal.qasm").write_text(qasm3.dumps(circuit))
    for seed in range(_SEEDS):
        # The default search for a perfect layout would give every seed the same one.
        compiled = transpile(
            circuit, target=target, optimization_level=1, layout_method="sabre", seed_transpiler=seed
        )
        ends = (
            compiled.layout.initial_index_layout(),
            compiled.layout.final_index_layout(filter_ancillas=False),
        )
        comments = "".join(
            f"// {end} {' '.join(map(str, wires))}\n" for end, wires in zip("io", ends, strict=True)
        )
        (folder / f"seed{seed:02}.qasm").write_text(comments + qasm3.dumps(compiled))


def _choices(backend: Any, family: str) -> dict[str, Any]:
    """Returns the exact F of the best layout and of each tool's choice.

    The circuits measure nothing, so that neither tool counts readout error.
    """
    import mapomatic

    target, device = _without_broken_gates(backend), Source("device.json", _device(backend))
    small = mapomatic.deflate_circuit(transpile(_circuit(family, 10), target=target, seed_transpiler=0))
    started = time.perf_counter()
    scored = mapomatic.evaluate_layouts(
        small, mapomatic.matching_layouts(small, target.build_coupling_map()), backend
    )
    their_seconds = time.perf_counter() - started
    candidates = {}
    for k, (layout, _) in enumerate(scored[:_LAYOUTS]):
        placed = QuantumCircuit(backend.num_qubits).compose(small, layout)
        text = qasm3.dumps(
            transpile(placed, target=target, optimization_level=0, initial_layout=range(backend.num_qubits))
        )
        candidates[k] = Source(f"{k}.qasm", f"// i {' '.join(map(str, layout))}\n{text}")
    ideal = Source("ideal.qasm", qasm3.dumps(small))
    started = time.perf_counter()
    chosen = rank(ideal, candidates, noise=device, schedule="alap")[0].name
    our_seconds = time.perf_counter() - started
    exact = {
        row.name: row.fidelity
        for row in rank(ideal, candidates, noise=device, schedule="alap", exact=True, jobs=2)
    }
    if None in exact.values():
        raise SystemExit(f"{family} on {backend.name}: a fidelity is not exact")
    return {
        "best": max(each or 0.0 for each in exact.values()),
        "mapomatic": {"fidelity": exact["0"], "seconds": their_seconds},
        "noisyeq rank": {"fidelity": exact[chosen], "seconds": our_seconds},
    }


if __name__ == "__main__":
    if sys.argv[1] == "seeds":
        write_seeds(sys.argv[2], Path(sys.argv[3]))
    else:
        families = ("ghz", "bernstein_vazirani", "ansatz", "ising", "qaoa")
        cases = itertools.product((FakeFez(), FakeMarrakesh(), FakeTorino()), families)
        print(json.dumps({"cases": list(itertools.starmap(_choices, cases))}))
