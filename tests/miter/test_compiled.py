"""Gate matching copes with what Qiskit's compiler makes of circuits too large to contract."""

import math
import re

import pytest
from qiskit import QuantumCircuit, qasm2, transpile
from qiskit.transpiler import CouplingMap

from noisyeq_cli import Source, check
from tests.circuits import brickwork, qft
from tests.oracle import qasm, spec
from tests.reading import read

pytestmark = pytest.mark.slow


def loaded(source):
    circuit = read(source)
    built = QuantumCircuit(circuit.width)
    for gate, qubits, _ in circuit.instructions:
        getattr(built, gate.name.replace("u3", "u"))(*gate.angles, *qubits)
    return built


def compiled(source, coupling, level=2, measure=False, start=None):
    circuit = loaded(source)
    if measure:
        circuit.measure_all()
    routed = transpile(
        circuit,
        basis_gates=["rz", "sx", "x", "cz"],
        coupling_map=coupling,
        optimization_level=level,
        seed_transpiler=1,
        initial_layout=start,
    )
    layouts = {
        "layout": routed.layout.initial_index_layout(True),
        "output_layout": routed.layout.final_index_layout(),
    }
    return Source("ideal.qasm", qasm2.dumps(circuit)), Source("routed.qasm", qasm2.dumps(routed)), layouts


TOFFOLIS = qasm(
    "".join(f"ccx q[{k}], q[{(k + 5) % 16}], q[{(3 * k + 2) % 16}]; h q[{k}];" for k in range(0, 16, 2)) * 2,
    16,
)


@pytest.mark.parametrize("level", [1, 2, 3])
@pytest.mark.parametrize("source", [brickwork(16, 6), qft(14), TOFFOLIS], ids=["random", "qft", "toffoli"])
def test_routed_circuits_are_equivalent(source, level):
    ideal, routed, layouts = compiled(source, CouplingMap.from_grid(4, 5), level)
    assert check(ideal, routed, eps=1e-6, algorithm="bounds", **layouts).verdict == "equivalent"


def test_the_layout_is_found_from_the_measurements():
    ideal, routed, layouts = compiled(brickwork(16, 6), CouplingMap.from_grid(4, 5), measure=True)
    result = check(ideal, routed, layout="auto", ignore_final_phases=True)
    assert (result.layout, result.fidelity) == (layouts["layout"], pytest.approx(1))


@pytest.mark.parametrize("place", [0.1, 0.5, 0.9])
def test_one_wrong_angle_gives_its_fidelity_and_its_line(place):
    ideal, routed, layouts = compiled(brickwork(20, 8), CouplingMap.from_grid(4, 5))
    lines = routed.data.split("\n")
    number = next(k for k in range(int(place * len(lines)), len(lines)) if lines[k].startswith("rz"))
    lines[number] = re.sub(r"\)", " + 0.4)", lines[number])
    result = check(ideal, Source("broken.qasm", "\n".join(lines)), **layouts)
    assert result.fidelity == pytest.approx(math.cos(0.2) ** 2, abs=1e-9)
    first, last = result.first_difference["noisy"]
    assert first <= number + 1 <= last
    assert last - first < len(lines) / 2


def test_an_edited_line_is_named_exactly():
    result = check(
        qasm("h q[0];\ncx q[0], q[1];\nt q[1];\nh q[1];", 2),
        qasm("h q[0];\n\ncx q[0], q[1];\ns q[1];\nh q[1];", 2),
    )
    assert result.first_difference == {"ideal": [6, 6], "noisy": [7, 7]}


@pytest.mark.parametrize(("noise", "width"), [("depolarizing", 0.003), ("superconducting", 0.01)])
def test_ancillas_that_are_only_swapped_through_leave_a_narrow_interval(noise, width):
    ideal, routed, layouts = compiled(
        brickwork(14, 5), CouplingMap.from_grid(5, 5), start=[*range(0, 25, 2), 1]
    )
    result = check(ideal, routed, noise=noise, algorithm="bounds", **layouts)
    assert result.ancillas > 0
    assert result.fidelity_upper - result.fidelity_lower < width


def test_many_controls_against_a_chain_of_toffolis_on_ancillas():
    controls = ", ".join(f"q[{k}]" for k in range(12))
    chain = ["ccx q[0], q[1], q[13];", *(f"ccx q[{k}], q[{k + 11}], q[{k + 12}];" for k in range(2, 11))]
    decomposed = qasm("".join([*chain, "ccx q[11], q[22], q[12];", *reversed(chain)]), 23)
    assert check(qasm(f"mcx {controls}, q[12];", 13), decomposed).fidelity == pytest.approx(1)
    one_off = qasm(f"negctrl @ ctrl(11) @ x {controls}, q[12];", 13)
    assert check(one_off, decomposed).fidelity == pytest.approx((1 - 2 / 2**12) ** 2)


def test_a_few_sites_in_a_compiled_circuit_get_their_exact_value():
    ideal, routed, layouts = compiled(brickwork(20, 10), CouplingMap.from_grid(4, 5), level=1)
    noise = spec("{channel: amplitude_damping, gamma: 0.3, at: [700, 701, 702]}")
    result = check(ideal, routed, noise=noise, exact=True, **layouts)
    assert result.fidelity == pytest.approx(check(routed, noise=noise, exact=True).fidelity, abs=1e-10)
