"""This module builds routed circuits from which one gate is deleted, and routed ones with free parameters.

`python -m qasm_benchmarks.faults FOLDER` writes them all, with a list of the pairs in pairs.json.
"""

import itertools
import json
import math
import random
import sys
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

from qiskit import QuantumCircuit, qasm2, qpy, transpile
from qiskit.circuit import ParameterVector
from qiskit.circuit.library import efficient_su2, excitation_preserving, real_amplitudes, zz_feature_map
from qiskit.transpiler import CouplingMap

from qasm_benchmarks.families import adder

_BASIS = ["rz", "sx", "x", "cz"]
_LEVELS, _DELETIONS = (1, 2), 10


def _regular_graph(width: int, generator: random.Random) -> list[tuple[int, int]]:
    """Returns a ring with a random matching across it, in which nearly every vertex has three neighbours."""
    order = generator.sample(range(width), width)
    edges = [(k, (k + 1) % width) for k in range(width)] + list(zip(order[::2], order[1::2], strict=False))
    return generator.sample(edges, len(edges))


def qaoa(width: int, gammas: Any = (0.4, 0.7), betas: Any = (0.9, 0.5)) -> QuantumCircuit:
    generator, circuit = random.Random(width), QuantumCircuit(width)
    weights = {edge: round(generator.uniform(0.5, 2), 3) for edge in _regular_graph(width, generator)}
    circuit.h(range(width))
    for gamma, beta in zip(gammas, betas, strict=True):
        for edge, weight in weights.items():
            circuit.rzz(weight * gamma, *edge)
        circuit.rx(2 * beta, range(width))
    return circuit


def heisenberg(width: int, times: Any = (0.3,) * 4) -> QuantumCircuit:
    generator, circuit = random.Random(width), QuantumCircuit(width)
    fields = [round(generator.uniform(-1, 1), 3) for _ in range(width)]
    for time in times:
        for k in (*range(0, width, 2), *range(1, width, 2)):
            for gate in (circuit.rxx, circuit.ryy, circuit.rzz):
                gate(time, k, (k + 1) % width)
        for k, field in enumerate(fields):
            circuit.rz(field * time, k)
    return circuit


FAMILIES: dict[str, Callable[[int], QuantumCircuit]] = {
    "qaoa": qaoa,
    "heisenberg": heisenberg,
    "adder": lambda width: adder(width // 2 - 1),
}


def routed(circuit: QuantumCircuit, level: int, spare: int = 0) -> QuantumCircuit:
    """Compiles a circuit for a grid that is just large enough for it and some spare qubits."""
    rows = math.isqrt(circuit.num_qubits + spare)
    grid = CouplingMap.from_grid(rows, math.ceil((circuit.num_qubits + spare) / rows))
    return transpile(
        circuit, basis_gates=_BASIS, coupling_map=grid, optimization_level=level, seed_transpiler=1
    )


def with_layout_comments(compiled: QuantumCircuit, text: str) -> str:
    layout = compiled.layout
    start, end = layout.initial_index_layout(), layout.final_index_layout(filter_ancillas=False)
    return f"// i {' '.join(map(str, start))}\n// o {' '.join(map(str, end))}\n{text}"


class Deletion(NamedTuple):
    text: str
    line: int  # The gate stood on this line, where the next instruction stands now.
    gate: str


def deletions(compiled: QuantumCircuit, count: int, seed: int = 0) -> Iterator[Deletion]:
    """Yields the circuit as OpenQASM, each time without another random gate."""
    lines = with_layout_comments(compiled, qasm2.dumps(compiled)).splitlines(keepends=True)
    for k in random.Random(seed).sample(range(len(lines) - len(compiled.data), len(lines)), count):
        yield Deletion("".join(lines[:k] + lines[k + 1 :]), k + 1, lines[k].strip())


def parametrised() -> Iterator[tuple[str, QuantumCircuit]]:
    for width, repetitions in ((10, 3), (30, 3), (100, 3)):
        yield f"su2_{width}", efficient_su2(width, reps=repetitions)
    yield "real_amplitudes_50", real_amplitudes(50, reps=5)
    yield "real_amplitudes_full_12", real_amplitudes(12, entanglement="full", reps=3)
    yield "excitation_preserving_20", excitation_preserving(20, entanglement="linear", reps=3).decompose()
    yield "zz_feature_map_20", zz_feature_map(20, entanglement="linear")
    for width, layers in ((16, 2), (30, 2), (60, 3)):
        yield f"qaoa_{width}", qaoa(width, ParameterVector("g", layers), ParameterVector("b", layers))
    yield "heisenberg_20", heisenberg(20, ParameterVector("t", 4))


def _write(folder: Path) -> None:
    def written(name: str, text: str) -> str:
        (folder / f"{name}.qasm").write_text(text)
        return str(folder / f"{name}.qasm")

    pairs: dict[str, list[dict[str, Any]]] = {"deletions": [], "parametrised": []}
    for name, build in FAMILIES.items():
        ideal = written(name, qasm2.dumps(source := build(30)))
        for level in _LEVELS:
            for text, line, _ in deletions(routed(source, level, spare=level - 1), _DELETIONS):
                noisy = written(f"{name}_{level}_{line}", text)
                pairs["deletions"].append(
                    {"name": f"{name}, level {level}", "ideal": ideal, "noisy": noisy, "line": line}
                )
    for (name, source), level in itertools.product(parametrised(), _LEVELS):
        with (folder / f"{name}_{level}.qpy").open("wb") as file:  # QCEC reads no `input` from OpenQASM.
            qpy.dump([source, routed(source, level)], file)
        sizes = {"level": level, "parameters": source.num_parameters}
        pairs["parametrised"].append({"name": name, "file": file.name, **sizes})
    (folder / "pairs.json").write_text(json.dumps(pairs))


if __name__ == "__main__":
    _write(Path(sys.argv[1]))
