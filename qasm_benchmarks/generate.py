"""Writes the benchmark circuits: `make circuits`."""

from pathlib import Path

from qiskit import QuantumCircuit, qasm2, qasm3, transpile
from qiskit.transpiler import CouplingMap

from noisyeq_cli import Source, inject
from qasm_benchmarks import dynamic, experiments, families
from qasm_benchmarks.families import in_basis

HERE = Path(__file__).parent


def paper_circuits() -> dict[str, tuple[QuantumCircuit, int]]:
    """The families and sizes of the paper's Table I, each with its number of noise sites."""
    circuits = {
        "rb": (families.randomised_benchmarking(), 6),
        "grover": (in_basis(families.grover(3, 2), "h", "x", "t", "tdg", "cx"), 4),
        "7x1mod15": (families.times_7_mod_15(), 3),
    }
    for width, sites in {4: 7, 5: 6, 6: 14, 9: 6, 13: 4, 14: 4, 16: 9}.items():
        circuits[f"bv{width}"] = families.bernstein_vazirani(width), sites
    for width, sites in {2: 2, 3: 7, 5: 3, 7: 6, 9: 2, 10: 2}.items():
        circuits[f"qft{width}"] = in_basis(families.qft(width, swaps=False), "h", "p", "cx"), sites
    for width, sites in {3: 2, 5: 3, 6: 1, 7: 2, 9: 3}.items():
        circuits[f"qv_n{width}d5"] = families.volume(width, 5), sites
    return circuits


def write(folder: str, name: str, text: str) -> None:
    (HERE / folder).mkdir(exist_ok=True)
    (HERE / folder / f"{name}.qasm").write_text(text.rstrip() + "\n")


def write_compiled(name: str, circuit: QuantumCircuit, coupling: CouplingMap) -> None:
    basis = ["rz", "sx", "x", "cz"]
    routed = transpile(
        circuit, basis_gates=basis, coupling_map=coupling, optimization_level=2, seed_transpiler=1
    )
    start, end = routed.layout.initial_index_layout(), routed.layout.final_index_layout()
    comments = f"// i {' '.join(map(str, start))}\n// o {' '.join(map(str, end))}\n"
    write("compiled", name, qasm2.dumps(circuit))
    write("compiled", f"{name}_transpiled", comments + qasm2.dumps(routed))


def write_as_run() -> None:
    """Qiskit's defaults, for the device of docs/calibration.csv. They borrow qubit 4 while it is |0⟩."""
    circuit = QuantumCircuit(5)
    circuit.h([0, 1, 2])
    circuit.mcx([0, 1, 2], 3)
    circuit.cx(3, 4)
    circuit.measure_all()
    line = CouplingMap.from_line(5)
    compiled = transpile(circuit, basis_gates=["rz", "sx", "x", "cz"], coupling_map=line, seed_transpiler=1)
    write("as_run", "and3", qasm3.dumps(circuit))
    write("as_run", "and3_transpiled", qasm3.dumps(compiled))


def write_experiments() -> None:
    write("experiments", "chain50", experiments.trotter(experiments.chain(50), 5))
    (HERE / "experiments/chain50_energy.txt").write_text(experiments.energy(experiments.chain(50)))
    write(
        "experiments", "chain8_deep", experiments.trotter(experiments.chain(8), 80, field=1.2, measured=True)
    )
    for name, text in (experiments.distillation() | experiments.majority_vote(41, 0.42)).items():
        write("experiments", name, text)


def main() -> None:
    for name, (circuit, sites) in paper_circuits().items():
        text = qasm2.dumps(circuit)
        spec = f"rules: [{{channel: depolarizing, p: 0.001, random: {{count: {sites}, seed: 1}}}}]"
        write("paper", name, text)
        write("paper", f"{name}_noisy", inject(Source(name, text), Source("spec", spec)))

    every_gate = {
        "qft6": families.qft(6),
        "qft8": families.qft(8),
        "qv7d5": families.volume(7, 5),
        "adder8": in_basis(families.adder(8), "h", "t", "tdg", "cx"),
        "ising50x3": families.ising(50, 3),
        "ising6x8": families.ising(6, 8),
        "bv300": families.bernstein_vazirani(300),
    }
    for name, circuit in every_gate.items():
        write("every_gate", name, qasm2.dumps(circuit))

    write_compiled("qft16", families.qft(16), CouplingMap.from_grid(4, 4))
    write_compiled("qv16", families.volume(16, 8), CouplingMap.from_heavy_hex(3))
    write_compiled("adder20", families.adder(20), CouplingMap.from_heavy_hex(5))
    write_compiled("ising100", families.ising(100, 3), CouplingMap.from_line(100))

    for name, (plain, program) in dynamic.examples().items():
        write("dynamic", name, plain)
        write("dynamic", f"{name}_noisy", program)
    write_as_run()
    write_experiments()


if __name__ == "__main__":
    main()
