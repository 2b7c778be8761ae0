"""`--layout auto` where neither end is known."""

import math
import random

import pytest
from qiskit import ClassicalRegister, QuantumCircuit, transpile
from qiskit.quantum_info import random_clifford
from qiskit.transpiler import CouplingMap

from noisyeq_cli import InputError, Source, check
from qasm_benchmarks import families
from tests.circuits import brickwork
from tests.oracle import qasm
from tests.resynthesis import file_of, random_circuit, resynthesised

pytestmark = pytest.mark.slow

DEVICE = CouplingMap.from_heavy_hex(9)  # 193 qubits


def on_device(circuit, level=2):
    basis = ["cz", "rz", "sx", "x"]
    return transpile(
        circuit,
        coupling_map=DEVICE,
        basis_gates=basis,
        optimization_level=level,
        seed_transpiler=3,
        qubits_initially_zero=False,
    )


def measured(circuit, *qubits):
    circuit.add_register(bits := ClassicalRegister(len(qubits), "c"))
    circuit.barrier()
    circuit.measure(qubits, bits)
    return circuit


def ghz(width):
    circuit = QuantumCircuit(width)
    circuit.h(0)
    circuit.cx(range(width - 1), range(1, width))
    return circuit


def ring_of_equal_gates(width):
    circuit = QuantumCircuit(width)
    for qubit in [*range(0, width, 2), *range(1, width, 2)] * 2:
        circuit.rzz(0.3, qubit, (qubit + 1) % width)
        circuit.rx(0.2, qubit)
    return circuit


def separate_pairs(width):
    circuit, rng = QuantumCircuit(width), random.Random(1)
    for low in range(0, width, 2):
        getattr(circuit, rng.choice("xyzs"))(low + rng.randrange(2))
        circuit.h(low)
        circuit.cx(low, low + 1)
    return circuit


SOURCES = {
    "Bernstein-Vazirani": lambda: measured(families.bernstein_vazirani(14), *range(13)),
    "adder": lambda: measured(families.adder(6), 13, 1),
    "QFT": lambda: families.qft(12),
    "GHZ": lambda: ghz(70),
    "ring": lambda: ring_of_equal_gates(20),
    "pairs": lambda: separate_pairs(20),
    "volume": lambda: families.volume(10, 4),
    "Clifford": lambda: random_clifford(10, seed=1).to_circuit(),
}


@pytest.mark.parametrize("level", [1, 3])
@pytest.mark.parametrize("name", SOURCES)
def test_both_ends_of_a_routed_circuit_are_found(name, level):
    circuit = SOURCES[name]()
    compiled = on_device(circuit, level)
    result = check(file_of(circuit), file_of(compiled), layout="auto", eps=1e-6)
    assert (result.verdict, result.warnings) == ("equivalent", [])
    if name in ("adder", "QFT", "GHZ", "volume"):  # the others have symmetries
        assert result.layout == compiled.layout.initial_index_layout(filter_ancillas=True)
        assert result.output_layout == compiled.layout.final_index_layout()


@pytest.mark.parametrize("open_end", ["layout", "output_layout", "both"])
def test_layouts_of_a_circuit_that_was_resynthesised_and_routed(open_end):
    rng = random.Random(4)
    circuit = random_circuit(rng, 14, 150)
    compiled = on_device(resynthesised(rng, circuit), level=1)
    start, end = (
        compiled.layout.initial_index_layout(filter_ancillas=True),
        compiled.layout.final_index_layout(),
    )
    options = {"layout": start, "output_layout": end, open_end: "auto"}
    if open_end == "both":
        options = {"layout": "auto"}
    result = check(file_of(circuit), file_of(compiled), eps=1e-6, timeout=60, **options)
    assert (result.verdict, result.layout, result.output_layout) == ("equivalent", start, end)


@pytest.mark.parametrize("options", [{}, {"output_layout": "auto"}])
def test_measurements_that_are_exchanged_never_pass(options):
    ideal = measured(families.qft(8, swaps=False), 0, 5)
    wrong = on_device(measured(families.qft(8, swaps=False), 5, 0))
    result = check(file_of(ideal), file_of(wrong), layout="auto", **options)
    assert result.fidelity_lower <= 0.25 + 1e-9


def test_a_wrong_gate_proves_nothing_about_other_layouts():
    circuit = families.ising(16, 3)
    compiled = on_device(circuit)
    position = len(compiled.data) // 2
    extra = compiled.copy_empty_like()
    extra.rx(0.4, compiled.data[position].qubits[0])
    compiled.data.insert(position, extra.data[0])
    result = check(file_of(circuit), file_of(compiled), layout="auto")
    assert (result.verdict, result.fidelity_upper) == ("undecided", 1)
    assert result.fidelity_lower == pytest.approx(math.cos(0.2) ** 2)
    assert "may not be the best" in result.warnings[0]


def test_the_upper_bound_of_a_guess_holds_for_a_layout_on_a_spare_qubit():
    gates = "".join(f"cx q[{k}], q[{k + 1}]; t q[{k}];" for k in range(7))
    ideal, noisy = qasm(gates, 9), f"{gates} rx(0.1) q[3];\n#pragma braket noise depolarizing(0.3) q[8]"
    spare = check(ideal, qasm(noisy, 10), eps=0.1, layout=[*range(8), 9])
    found = check(ideal, qasm(noisy, 10), eps=0.1, layout="auto")
    assert spare.verdict == "equivalent"
    assert found.fidelity_upper >= spare.fidelity_lower
    assert check(ideal, qasm(noisy, 9), eps=0.1, layout="auto").verdict == "not_equivalent"


def chain(angles):
    gates = "".join(f"rzz({angle}) q[{k}], q[{k + 1}];" for k, angle in enumerate(angles))
    return qasm(f"{gates} rx(0.7) q;", len(angles) + 1)


def test_a_layout_that_nearly_fits_does_not_hide_the_one_that_fits():
    angles = [0.5 + 0.02 * k for k in range(9)]
    result = check(chain(angles), chain(angles[::-1]), layout="auto", eps=1e-6)
    assert (result.verdict, result.layout) == ("equivalent", list(range(9, -1, -1)))


def test_a_layout_fails_only_if_those_that_fit_as_well_do():
    """Noise undoes the slight difference between the two ways round, so the mirrored layout would pass."""
    ideal = chain([0.5] * 8 + [0.502])
    noise = "#pragma braket noise rotation(zz, 0.002) q[0], q[1]\n#pragma braket noise bit_flip(0.1) q[4]\n"
    noisy = Source("noisy.qasm", chain([0.5] * 9).data.replace("rzz", f"{noise}rzz", 1))
    mirror = list(range(9, -1, -1))
    eps = 0.1 + 1e-6
    assert check(ideal, noisy, eps=eps).verdict == "not_equivalent"
    assert check(ideal, noisy, eps=eps, layout=mirror).verdict == "equivalent"
    assert check(ideal, noisy, eps=eps, layout="auto").verdict != "not_equivalent"


def test_an_idle_qubit_is_a_doubt_where_it_might_be_on_a_busy_wire():
    ideal, gates = qasm("h q[0]; cx q[0], q[1];", 3), "h $5; cx $5, $7;"
    assert check(ideal, qasm(gates), layout="auto", noise="depolarizing").warnings == []
    with pytest.raises(InputError, match="where the idle qubit 2 is"):
        check(ideal, qasm(f"{gates} x $6;"), layout="auto", strict=True)


def test_unrelated_circuits_have_no_layout(monkeypatch):
    monkeypatch.setattr("noisyeq_cli.layout.search._LAST_TRIAL_WORK", 0.05)
    monkeypatch.setattr("noisyeq_cli.layout.search._DOUBTFUL_GUESSES", 2)
    with pytest.raises(InputError, match="--layout auto found no layout"):
        check(brickwork(22, 12), brickwork(22, 12, seed=1), layout="auto")
