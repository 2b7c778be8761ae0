"""A made-up device of three qubits in a line, in each of the three formats, against Aer."""

import base64
import csv
import io
import json
import math
import re
import zlib

import numpy as np
import pytest
from qiskit import QuantumCircuit, qasm2, qasm3
from qiskit.circuit import Instruction, Measure
from qiskit.providers import BackendV2, Options, QubitProperties
from qiskit.quantum_info import Operator, SuperOp, process_fidelity, random_unitary
from qiskit.transpiler import InstructionProperties, Target
from qiskit_aer import AerSimulator
from qiskit_aer import noise as aer

from noisyeq_cli import InputError, Source, check, inject
from tests.oracle import GATES, qasm

# T1 and T2 in µs, and the one-qubit error. Qubit 1 has T2 > 2·T1; on qubit 2 relaxation explains all.
QUBITS = [(50.5, 40.25, 0.004), (20.0, 70.0, 0.01), (3.5, 4.5, 0.0001)]
COUPLERS = {(0, 1): 0.03, (1, 0): 0.03, (1, 2): 0.12, (2, 1): 0.12}
ONE_NS, TWO_NS = 36, 300
CALLS = [
    (name, (q,), QUBITS[q][2] * (name != "rz"), ONE_NS * (name != "rz"))
    for q in range(3)
    for name in ("id", "sx", "x", "rz")
]
CALLS += [("cz", pair, error, TWO_NS) for pair, error in COUPLERS.items()]


@pytest.mark.parametrize("schedule", [None, "alap"])
def test_one_error_lists_every_broken_gate(schedule):
    rows = table()
    rows[1][5], rows[3][8], rows[3][9] = "1", "1:1", ""
    program = qasm("cz q[2], q[1];\nsx q[0];\nx q[0];\ncz q[2], q[1];", 3)
    with pytest.raises(InputError) as raised:
        check(program, noise=sheet(rows), schedule=schedule)
    first, others = raised.value.cause.split("; also unusable: ")
    assert "'cz' on qubits 2, 1" in first
    assert others == f"'x' on qubit 0 (line {raised.value.line + 2})"


class Backend(BackendV2):
    target = max_circuits = run = None

    def __init__(self):
        super().__init__()
        figures = [QubitProperties(t1 * 1e-6, t2 * 1e-6, 5e9) for t1, t2, _ in QUBITS]
        self.target = Target(num_qubits=3, dt=4e-9, qubit_properties=figures)
        for gate in ("id", "sx", "x", "rz", "cz"):
            calls = {
                qubits: InstructionProperties(ns * 1e-9, error)
                for name, qubits, error, ns in CALLS
                if name == gate
            }
            self.target.add_instruction(GATES[gate], calls)

    @classmethod
    def _default_options(cls):
        return Options()


def properties():
    def figure(name, value, unit=""):
        return {"name": name, "value": value, "unit": unit}

    gates = [
        {
            "gate": name,
            "qubits": qubits,
            "parameters": [figure("gate_error", error), figure("gate_length", ns, "ns")],
        }
        for name, qubits, error, ns in CALLS
    ]
    return {
        "qubits": [[figure("T1", t1, "us"), figure("T2", t2, "us")] for t1, t2, _ in QUBITS],
        "gates": gates,
    }


def table():
    titles = [
        "Qubit",
        "T1 (us)",
        "T2 (us)",
        "ID error",
        "√x (sx) error",
        "Pauli-X error",
        "Z-axis rotation (rz) error",
    ]
    rows = [[*titles, "Single-qubit gate length (ns)", "CZ error", "Gate length (ns)", "Operational"]]
    for q, (t1, t2, error) in enumerate(QUBITS):
        errors = ";".join(f"{b}:{error}" for (a, b), error in COUPLERS.items() if a == q)
        lengths = ";".join(f"{b}:{TWO_NS}" for a, b in COUPLERS if a == q)
        rows.append([*map(str, (q, t1, t2, error, error, error, 0, ONE_NS)), errors, lengths, "Yes"])
    return rows


def sheet(rows, delimiter=",", encoding="utf-8"):
    text = io.StringIO()
    csv.writer(text, delimiter=delimiter).writerows(rows)
    return Source("device.csv", text.getvalue().encode(encoding, "replace"))


def as_json(data):
    return Source("device.json", json.dumps(data))


def circuit():
    built = QuantumCircuit(3)
    for k, pair in enumerate([(0, 1), (2, 1), (1, 0), (1, 2)]):
        built.sx(pair[0])
        built.rz(0.4 + k, pair[0])
        built.x(pair[1])
        built.cz(*pair)
        built.id(k % 3)
    return built


def aer_fidelity(model, built):
    total = SuperOp(QuantumCircuit(3))
    for instruction in built.data:
        name, qubits = instruction.name, tuple(built.find_bit(qubit).index for qubit in instruction.qubits)
        total = total.compose(Operator(instruction.operation), qubits)
        if error := model._local_quantum_errors.get(name, {}).get(
            qubits, model._default_quantum_errors.get(name)
        ):
            total = total.compose(error.to_quantumchannel(), qubits)
    return process_fidelity(total, Operator(built))


MODEL = aer.NoiseModel.from_backend(Backend(), readout_error=False)
TRUTH = aer_fidelity(MODEL, circuit())
PROGRAM = Source("circuit.qasm", qasm3.dumps(circuit()))
CLEAN = table()

FILES = {
    "properties": as_json(properties()),
    "aer": as_json(MODEL.to_dict(serializable=True)),
    "csv": sheet(CLEAN),
    "decimal commas": sheet(
        [[cell if ":" in cell else cell.replace(".", ",") for cell in row] for row in CLEAN], ";"
    ),
    "commas in couplers": sheet(
        [[cell.replace(".", ",") for cell in row] for row in CLEAN], ";", "utf-8-sig"
    ),
    "title and footer": sheet([["Calibration, today"], [], *CLEAN, [], ["Median", "20"]], "\t", "utf-16"),
    "other order": sheet([row[::-1] for row in (CLEAN[0], *CLEAN[:0:-1])]),
    "code page": sheet([[title.replace("us", "µs") for title in CLEAN[0]], *CLEAN[1:]], encoding="cp1252"),
    "case and spaces": sheet([[f" {cell.upper()} " for cell in row] for row in CLEAN]),
}


FILES["numbers in other forms"] = Source(
    "device.json", FILES["properties"].data.replace("[0, 1]", '[0.0, "1"]').replace("{", '{"spare": NaN, ')
)


@pytest.mark.parametrize("name", FILES)
def test_each_format_gives_aers_fidelity(name):
    result = check(PROGRAM, noise=FILES[name], exact=True)
    assert result.fidelity == pytest.approx(TRUTH, abs=1e-9)
    assert "readout" in result.warnings[0]


def test_device_noise_survives_inject():
    assert check(
        Source("injected.qasm", inject(PROGRAM, FILES["csv"])), exact=True
    ).fidelity == pytest.approx(TRUTH)


def test_a_model_written_by_hand_keeps_its_qubit_order():
    model = aer.NoiseModel()
    lopsided = aer.pauli_error([("XI", 0.2), ("II", 0.8)]).compose(
        aer.amplitude_damping_error(0.3).tensor(aer.reset_error(0.1))
    )
    model.add_all_qubit_quantum_error(
        lopsided.compose(aer.coherent_unitary_error(random_unitary(4, 1).power(0.1))), "cz"
    )
    model.add_quantum_error(aer.phase_damping_error(0.2), "sx", [1])
    result = check(PROGRAM, noise=as_json(model.to_dict(serializable=True)), exact=True)
    assert result.fidelity == pytest.approx(aer_fidelity(model, circuit()), abs=1e-10)
    assert any("'x' gates" in warning for warning in result.warnings)


def as_runtime_encodes(value):
    """The forms of qiskit_ibm_runtime.RuntimeEncoder."""
    if isinstance(value, aer.NoiseModel):
        return {"__type__": "NoiseModel", "__value__": value.to_dict()}
    saved = io.BytesIO()
    np.save(saved, value)
    return {"__type__": "ndarray", "__value__": base64.b64encode(zlib.compress(saved.getvalue())).decode()}


def test_a_model_saved_with_the_runtime_encoder():
    saved = json.dumps(MODEL, default=as_runtime_encodes)
    assert '"ndarray"' in saved
    assert check(PROGRAM, noise=Source("m.json", saved), exact=True).fidelity == pytest.approx(
        TRUTH, abs=1e-9
    )


@pytest.mark.parametrize("array", [np.array([print], dtype=object), np.zeros(10**6), np.zeros((10**9, 0))])
def test_an_encoded_array_is_only_ever_a_few_numbers(array):
    with pytest.raises(InputError, match="damaged, or too large"):
        check(PROGRAM, noise=Source("m.json", json.dumps({"errors": array}, default=as_runtime_encodes)))


def test_pauli_lindblad_errors():
    model = aer.NoiseModel()
    model.add_all_qubit_quantum_error(aer.PauliLindbladError(["XI", "-ZY", "IZ"], [0.02, 0.1, 0.3]), "cz")
    result = check(PROGRAM, noise=as_json(model.to_dict(serializable=True)), exact=True)
    assert result.fidelity == pytest.approx(aer_fidelity(model, circuit()), abs=1e-10)


def test_an_error_on_a_measurement_in_the_middle_comes_before_it():
    model = aer.NoiseModel()
    model.add_all_qubit_quantum_error(aer.coherent_unitary_error(GATES["h"].to_matrix()), "measure")
    body = "creg c[1]; h q[1]; measure q[1] -> c[0]; cx q[1], q[0];"
    # The error undoes the h, so Aer always reads 0. Behind the measurement it would give F = 1/2.
    in_aer = qasm2.loads(f'include "qelib1.inc"; qreg q[2]; {body}')
    assert AerSimulator(noise_model=model).run(in_aer, shots=50).result().get_counts() == {"0": 50}
    noise = as_json(model.to_dict(serializable=True))
    assert check(qasm("", 1), qasm(body, 2), noise=noise, exact=True).fidelity == pytest.approx(1)
    assert check(qasm("", 1), qasm(body, 2), exact=True).fidelity == pytest.approx(0.5)


@pytest.mark.parametrize(
    ("call", "name", "applies"),
    [
        ("u3(0, 0, 0) q[0];", "u3", True),
        ("u(0, 0, 0) q[0];", "u3", False),
        ("U(0, 0, 0) q[0];", "u", True),
        ("u1(0) q[0];", "p", False),
        ("p(0) q[0];", "u1", False),
        ("x q[0];", "X", False),
        ("gate H a { } H q[0];", "h", False),
        ("v q[0];", "sx", True),
    ],
)
def test_aer_matches_gate_names_exactly(call, name, applies):
    model = aer.NoiseModel()
    model.add_all_qubit_quantum_error(aer.pauli_error([("Y", 0.25), ("I", 0.75)]), name)
    result = check(qasm(call, 1), noise=as_json(model.to_dict(serializable=True)))
    assert result.fidelity == pytest.approx(0.75 if applies else 1)
    assert applies != any("need that very name" in warning for warning in result.warnings)


@pytest.mark.parametrize(
    ("call", "average_infidelity", "size"),
    [
        ("cx $1, $0;", 0.013, 4),
        ("cx $1, $2;", 0.011, 4),
        ("u1(1) $0;", 0, 2),
        ("u2(1, 2) $0;", 6e-4, 2),
        ("id $2;", 5e-4, 2),
        ("u3(1, 2, 3) $2;", 1 - math.pow(1 - 5e-4, 2), 2),
    ],
)
def test_the_table_of_2020(call, average_infidelity, size):
    rows = [
        ["Qubit", "T1 (µs)", "T2 (µs)", "Single-qubit U2 error rate", "CNOT error rate", "Date"],
        ["Q0", "43", "80", "6e-4", "cx0_1: 1.3e-2", "Mon Jun 01 2020"],
        ["Q1", "57", "44", "6e-4", "cx1_0: 1.3e-2, cx1_2: 1.1e-2", ""],
        ["Q2", "81", "87", "5e-4", "cx2_1: 1.1e-2", ""],
    ]
    decimal_commas = [[cell.replace(".", ",") for cell in row] for row in rows]
    for file in (sheet(rows), sheet(decimal_commas, ";")):
        result = check(Source("a.qasm", call), noise=file)
        assert result.fidelity == pytest.approx(1 - average_infidelity * (size + 1) / size, abs=1e-12)


def test_a_delay_relaxes_until_the_final_measurement():
    truth = process_fidelity(aer.thermal_relaxation_error(20, 40, 2).to_quantumchannel())
    for delay in ("2us", "500dt"):
        program = Source("idle.qasm", f"bit c; delay[{delay}] $1; c = measure $1; delay[1ms] $1;")
        assert check(program, noise=FILES["properties"], dt=4e-9).fidelity == pytest.approx(truth)
    with pytest.raises(InputError, match="--dt"):
        check(program, noise=FILES["properties"])


@pytest.mark.parametrize("name", ["properties", "aer", "csv"])
@pytest.mark.parametrize("call", ["h q[0];", "cz q[0], q[2];", "x q[3];"])
def test_a_gate_that_the_device_lacks_says_to_compile(name, call):
    with pytest.raises(InputError, match=r"(?s)circuit.qasm:4: the device .* has no .*compile"):
        check(qasm(call, 4), noise=FILES[name])


@pytest.mark.parametrize(
    ("column", "cell", "message"),
    [
        (1, "", "T1 of qubit 2 is blank in device.csv:4"),
        (1, "1,250", "may group thousands"),
        (4, "", "the error of 'sx' on qubit 2 is blank"),
        (4, "broken", "not a number"),
        (8, "1:1", "the error of 'cz' on qubits 2, 1 is 1 "),
        (9, "06:00:00", "the length of 'cz' on qubits 2, 1 is not in the cell"),
        (10, "No", "qubit 2 is not operational"),
    ],
)
def test_a_bad_cell_matters_only_when_it_is_used(column, cell, message):
    rows = table()
    rows[3][column] = cell
    elsewhere = qasm("sx q[0]; cz q[0], q[1];", 3)
    assert check(elsewhere, noise=sheet(rows)).fidelity == check(elsewhere, noise=FILES["csv"]).fidelity
    with pytest.raises(InputError, match=message):
        check(PROGRAM, noise=sheet(rows))


@pytest.mark.parametrize(
    ("source", "message"),
    [
        (
            sheet([[title.replace("T1 (us)", "T1") for title in CLEAN[0]], *CLEAN[1:]]),
            ":1: the column 'T1' has no known unit",
        ),
        (sheet([row[:2] + row[3:] for row in CLEAN]), ":1: .* no column 'T2'"),
        (sheet([*CLEAN[:2], CLEAN[2][1:] + ["1"] * 3, ["2", "5"]]), ":3: this row has"),
        (sheet([*CLEAN, ["0", "1", *CLEAN[1][2:]]]), ":5: qubit 0 has two rows"),
        (Source("device.json", '{"qubits": [],\n"gates": [}'), ":2: this is not valid JSON"),
        (Source("device.json", "[" * 100_000), "limit"),
        (as_json({"errors": [{"type": "qerror", "noise_qubits": [[1]]}]}), "other qubits than its gate"),
        (as_json({"name": "other"}), "not a noise model"),
        (as_json({"qubits": [3], "gates": []}), r"qubits\[0\] should be a list"),
        (
            as_json({"errors": [{"type": "qerror", "operations": ["sx"]}]}),
            r"errors\[0\] is not a quantum error",
        ),
    ],
)
def test_refusals(source, message):
    with pytest.raises(InputError, match=message) as caught:
        check(PROGRAM, noise=source)
    assert caught.value.file == source.name


# For each further instruction, its error and its length in µs.
VARIANTS = {
    "measure": (0.01, 3),
    "measure_2": (0.2, 1),
    "reset": (None, 4),
    "reset_2": (None, 2),
    "measure_reset": (0.3, 5),
}


def with_variants(kind, names=tuple(VARIANTS)):
    data, target = properties(), Backend().target
    for name in names:
        error, length = VARIANTS[name]
        figures = [
            {"name": "gate_error", "value": error},
            {"name": "gate_length", "value": length, "unit": "us"},
        ]
        data["gates"].append({"gate": name, "qubits": [0], "parameters": figures})
        operation = Measure() if name == "measure" else Instruction(name, 1, int("measure" in name), [])
        target.add_instruction(operation, {(0,): InstructionProperties(length * 1e-6, error)})
    data["qubits"][0] += [
        {"name": "readout_error", "value": 0.01},
        {"name": "readout_length", "value": 3, "unit": "us"},
    ]
    header, *rows = table()
    rows = [[*header, "Readout assignment error", "MEASURE_2 error"], *([*row, 0.01, 0.2] for row in rows)]
    return {"json": as_json(data), "target": target, "csv": sheet(rows)}[kind]


@pytest.mark.parametrize("kind", ["json", "target", "csv"])
def test_a_further_measurement_has_its_own_error(kind):
    device, named = with_variants(kind), QuantumCircuit(1, 1)
    named.append(Instruction("measure_2", 1, 1, []), [0], [0])
    for measured, fidelity in (
        (named, 0.8),
        (qasm("bit c = measure_2 $0;"), 0.8),
        (qasm("bit c = measure $0;"), 0.99),
    ):
        assert check(measured, noise=device, as_run=True, strict=True).fidelity == pytest.approx(fidelity)
    named.append(Instruction("measure_fast", 1, 1, []), [0], [0])
    result = check(named, noise=device, as_run=True)
    assert result.fidelity == pytest.approx(0.99)
    assert "no readout error for 'measure_fast'" in result.warnings[0]


@pytest.mark.parametrize("kind", ["json", "target"])
@pytest.mark.parametrize(
    ("statement", "names", "microseconds"),
    [
        ("c = measure_2 $0;", VARIANTS, 1),
        ("reset_2 $0;", VARIANTS, 2),
        ("c = measure_reset $0;", VARIANTS, 5),
        ("c = measure_reset $0;", ["measure", "reset"], 7),
        ("reset_2 $0;", ["measure", "reset"], 4),
    ],
)
def test_a_further_instruction_has_its_own_length(kind, statement, names, microseconds):
    circuit, warnings = qasm(f"bit c; barrier $0, $1; {statement} barrier $0, $1;"), []
    written = inject(circuit, with_variants(kind, names), schedule="asap", warnings=warnings)
    (wait,) = re.findall(r"delay\[(.*)s\] \$1", written)
    assert float(wait) == pytest.approx(microseconds * 1e-6)
    assert any("gives no length" in warning for warning in warnings) == (names is not VARIANTS)
