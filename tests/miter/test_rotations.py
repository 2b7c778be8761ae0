"""Circuits as Pauli rotations in a Clifford frame."""

import math
import random

import numpy as np
import pytest
from qiskit import QuantumCircuit, transpile
from qiskit.quantum_info import Clifford, Operator, random_clifford

from noisyeq_cli import Source, check
from noisyeq_cli.base.budget import Budget
from noisyeq_cli.circuit.library import LIBRARY
from noisyeq_cli.kernels import _native
from noisyeq_cli.methods.comparers import comparison
from noisyeq_cli.methods.comparers.rotations import Rotations
from noisyeq_cli.miter.miter import Miter
from noisyeq_cli.miter.rotations import RotationPair
from noisyeq_cli.pauli.matrices import pauli
from qasm_benchmarks import families
from tests.circuits import brickwork
from tests.oracle import GATES, qasm, spec
from tests.reading import lowered, read, unitary
from tests.resynthesis import file_of, random_circuit, resynthesised

pytestmark = pytest.mark.slow


@pytest.fixture
def rotations_alone(monkeypatch):
    monkeypatch.setattr(comparison, "COMPARERS", [Rotations])


def pair_of(ideal, noisy):
    return RotationPair(Miter(lowered(ideal), lowered(noisy)), Budget())


def product_of(source):
    pair = pair_of(source, source)
    return pair.product([pair.ideal], 1e-12)


def left_over(ideal, noisy):
    return pair_of(ideal, noisy).ring(1e-6, math.inf).simplified(1e-6, math.inf, Budget(), closed=True)


def dense(string, width):
    y_count = (string.x & string.z).bit_count()
    return 1j ** (string.phase - y_count) * pauli("".join("ixzy"[string.letter(q)] for q in range(width)))


CALLS = [
    (
        f"{modifier}{kind.name}",
        kind.angles,
        kind.targets + (3 if kind.controls is None else kind.controls) + more,
    )
    for kind in {kind.name: kind for kind in LIBRARY.values()}.values()
    for modifier, more in (("", 0), ("negctrl @ ctrl @ ", 2))
    if kind.targets
]


@pytest.mark.parametrize(("name", "angles", "width"), CALLS, ids=[call[0] for call in CALLS])
def test_every_gate_becomes_rotations(name, angles, width):
    rng = random.Random(name)
    listed = f"({', '.join(str(rng.uniform(-7, 7)) for _ in range(angles))})" if angles else ""
    source = qasm(f"{name}{listed} {', '.join(f'q[{q}]' for q in rng.sample(range(width), width))};", width)
    product, clifford = product_of(source), unitary(read(source))
    for axis, angle, _ in product.rotations:
        clifford = clifford @ (
            math.cos(angle / 2) * np.eye(2**width) + 1j * math.sin(angle / 2) * dense(axis, width)
        )
    assert product.angle < 1e-11
    for wire, rows in enumerate(product.frame):
        for letter, row in zip("xz", rows, strict=True):
            behind = pauli("i" * wire + letter + "i" * (width - 1 - wire))
            assert np.allclose(clifford.conj().T @ behind @ clifford, dense(row, width), atol=1e-11)


@pytest.mark.parametrize("name", "ccx ccz cswap rccx ch cu crx csx ecr rzx xx_plus_yy u r".split())
def test_a_gate_cancels_against_its_decomposition(name):
    circuit = QuantumCircuit(GATES[name].num_qubits)
    circuit.append(GATES[name].base_class(*[0.3, 1.1, -0.7, 2.0][: len(GATES[name].params)]), circuit.qubits)
    decomposed = transpile(circuit, basis_gates=["cz", "rz", "sx"], optimization_level=1)
    assert left_over(file_of(circuit), file_of(decomposed)).rotation_count == 0


def test_the_frame_of_a_wide_circuit_is_qiskits_tableau():
    circuit = random_circuit(random.Random(1), 130, 3000, lambda rng: rng.randrange(-4, 5) * math.pi / 2)
    product, inverse = product_of(file_of(circuit)), Clifford(circuit).adjoint()
    rows = [row for column in zip(*product.frame, strict=True) for row in column]
    assert product.rotation_count == 0
    for row, expected in zip(rows, inverse.tableau, strict=True):
        is_negative = (row.phase - (row.x & row.z).bit_count()) % 4 == 2
        assert [*(bits >> q & 1 for bits in (row.x, row.z) for q in range(130)), is_negative] == list(
            expected
        )


@pytest.mark.parametrize("seed", range(30))
def test_the_fidelity_of_unrelated_clifford_circuits(seed, rotations_alone):
    first, second = (random_clifford(1 + seed % 4, seed=2 * seed + k).to_circuit() for k in range(2))
    overlap = np.vdot(Operator(first).data, Operator(second).data) / 2**first.num_qubits
    result = check(file_of(first), file_of(second), algorithm="bounds")
    assert result.fidelity == pytest.approx(abs(overlap) ** 2, abs=1e-10)


@pytest.mark.parametrize("level", [0, 1, 3])
def test_a_resynthesised_circuit_beyond_any_contraction(level):
    rng = random.Random(level)
    circuit = random_circuit(rng, 24, 400)
    ideal, noisy = file_of(circuit), file_of(resynthesised(rng, circuit, level))
    result = check(ideal, noisy, eps=1e-9)
    assert (result.verdict, result.lower_from) == ("equivalent", "Pauli rotations")

    result = check(ideal, noisy, noise=spec("{channel: depolarizing, p: 1.0e-6}"), algorithm="bounds")
    assert result.fidelity_lower == pytest.approx((1 - 1e-6) ** result.noise_sites)
    assert result.fidelity_upper < result.fidelity_lower + 1e-4


def with_line(source, position, line):
    lines = source.data.split("\n")
    return Source("broken.qasm", "\n".join([*lines[:position], line, *lines[position:]]))


WRONG_GATES = {
    "x q[3];": 0,
    "h q[5];": 0,
    "s q[1];": 0.5,
    "t q[7];": math.cos(math.pi / 8) ** 2,
    "cx q[2],q[9];": 0.25,
    "rx(0.4) q[4];": math.cos(0.2) ** 2,
    "ccx q[0],q[8],q[6];": 0.75**2,
}


@pytest.mark.parametrize("level", [0, 3])
@pytest.mark.parametrize("wrong", WRONG_GATES)
def test_one_wrong_gate_gives_the_exact_value(wrong, level):
    rng = random.Random(f"{wrong} {level}")
    circuit = random_circuit(rng, 20, 300, lambda rng: rng.choice([math.pi / 4, rng.uniform(-3, 3)]))
    noisy = file_of(resynthesised(rng, circuit, level))
    position = rng.randrange(20, noisy.data.count("\n") - 20)
    result = check(file_of(circuit), with_line(noisy, position, wrong))
    assert result.fidelity == pytest.approx(WRONG_GATES[wrong], abs=1e-10)
    first, last = result.first_difference["noisy"]
    assert first <= position + 1 <= last
    if wrong.startswith("c"):  # a gate on one qubit may commute with a long stretch
        assert last - first < 200


def test_a_wrong_gate_in_the_source_is_found_there():
    rng = random.Random(5)
    circuit = random_circuit(rng, 16, 300)
    result = check(with_line(file_of(circuit), 150, "cx q[2],q[9];"), file_of(resynthesised(rng, circuit, 1)))
    first, last = result.first_difference["ideal"]
    assert first <= 151 <= last < first + 60


def test_blocks_of_two_qubits_that_were_rewritten_whole_cancel_too():
    volume = families.volume(12, 4)
    circuit = random_circuit(random.Random(2), 12, 150)
    noisy = families.in_basis(volume, "cz", "rz", "sx", level=3).compose(
        resynthesised(random.Random(2), circuit)
    )
    assert left_over(file_of(volume.compose(circuit)), file_of(noisy)).rotation_count == 0


def test_a_z_on_an_ancilla_counts_once_the_ancilla_has_moved(rotations_alone):
    parity = "cx q[0], q[1]; rz(0.8) q[1]; cx q[0], q[1];"
    ideal = qasm("rz(0.8) q[0];", 1)
    assert check(ideal, qasm(parity, 2), algorithm="bounds").fidelity == pytest.approx(1)
    moved = check(ideal, qasm(f"ry(1) q[1]; {parity}", 2), algorithm="bounds")
    assert moved.fidelity == pytest.approx(math.cos(0.5) ** 2 + (math.sin(0.5) * math.cos(0.8)) ** 2)


def test_small_angles_that_are_dropped_widen_the_interval(rotations_alone):
    many = qasm("for int k in [1:3000] { rx(1.5e-6) q; }", 1)
    result = check(qasm("", 1), many, algorithm="bounds", eps=0.5)
    assert result.fidelity_lower <= math.cos(3000 * 1.5e-6 / 2) ** 2 + 1e-12 < 1 - 1e-6


def test_a_gate_without_a_form_in_rotations_is_left_to_the_others(rotations_alone):
    wide = f"mcx {', '.join(f'q[{q}]' for q in range(14))};"
    assert check(qasm(wide, 14), qasm(f"{wide} x q[0];", 14), algorithm="bounds").verdict == "undecided"


def test_a_frame_that_is_too_large_for_its_allowance_is_not_built():
    wide = qasm("h q[0];", 50_000)
    with pytest.raises(_native.AllowanceUsed):
        pair_of(wide, wide).ring(1e-6, 1.0)


def test_unrelated_circuits_keep_to_their_allowance():
    ring = pair_of(brickwork(12, 30), brickwork(12, 30, seed=1)).ring(1e-6, math.inf)
    with pytest.raises(_native.AllowanceUsed):
        ring.simplified(1e-6, 0.001, Budget(), closed=True)


def test_a_compilers_approximations_start_no_search_for_a_wrong_gate(monkeypatch):
    monkeypatch.setattr("noisyeq_cli.advice.first_difference.Cuts", None)
    exact = families.qft(22, swaps=False)
    result = check(file_of(exact), file_of(families.in_basis(exact, "cz", "rz", "sx", level=3)))
    assert result.verdict == "equivalent"
    assert result.first_difference
