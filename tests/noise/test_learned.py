"""IBM's learned layers and samplomatic's boxes, against Aer's Pauli-Lindblad errors."""

import base64
import copy
import io
import json
import random
import re
import sys
import zlib
from pathlib import Path

import pytest
from ibm_quantum_schemas.common.annotation_serializer import AnnotationSerializer
from ibm_quantum_schemas.common.qasm import ANNOTATION_FACTORIES
from qiskit import QuantumCircuit, QuantumRegister, qasm3, qpy
from qiskit.circuit import Gate, ParameterVector
from qiskit.quantum_info import Operator, PauliLindbladMap, PauliList, process_fidelity
from qiskit_aer import AerSimulator
from qiskit_aer.noise import PauliLindbladError as AerError
from qiskit_ibm_runtime import RuntimeEncoder
from qiskit_ibm_runtime.results.noise_learner import LayerError, NoiseLearnerResult, PauliLindbladError
from samplomatic import ChangeBasis, InjectNoise, Tag, Twirl
from samplomatic.transpiler import generate_boxing_pass_manager

from noisyeq_cli import InputError, Source, check, explain, inject
from noisyeq_cli.noise.devices.learned.qpy_gates import gates_in_qpy
from tests.oracle import qasm

pytestmark = pytest.mark.slow

# Aer drops the least likely products of an error's generators.
AER = 1e-7
# Each layer has its gates, and its qubits in the order of its generators.
LAYERS = [
    ([("cx", 0, 1), ("ecr", 3, 2)], [2, 0, 3, 1]),
    ([("cz", 1, 2)], [3, 2, 1]),
    ([("cx", 0, 1)], [0, 1]),
]


def random_error(rng, width):
    labels = ["".join(rng.choices("IIXYZ", k=width)) for _ in range(6)]
    return labels, [rng.uniform(0.01, 0.1) for _ in labels]


def layer_error(gates, qubits, error):
    circuit = QuantumCircuit(len(qubits))
    for name, *on in gates:
        getattr(circuit, name)(*map(qubits.index, on))
    return LayerError(circuit, qubits, error and PauliLindbladError(PauliList(error[0]), error[1]))


def aer_instruction(labels, rates):
    return AerError(labels, rates).to_quantum_error().to_instruction()


def by_aer(ideal, noisy):
    noisy = noisy.copy()
    noisy.save_superop()
    channel = AerSimulator(method="superop").run(noisy).result().data()["superop"]
    return process_fidelity(channel, Operator(ideal))


def turn(rng, qubits, *circuits):
    for qubit in qubits:
        angles = [rng.uniform(0, 3) for _ in range(3)]
        for circuit in circuits:
            circuit.u(*angles, qubit)


def learned_case(seed):
    """Returns a circuit, its layers' errors, and the circuit with those errors for Aer."""
    rng = random.Random(seed)
    errors = [random_error(rng, len(qubits)) for _, qubits in LAYERS]
    circuit, noisy = QuantumCircuit(4), QuantumCircuit(4)
    for k in rng.choices(range(3), k=6):
        (first, *others), qubits = LAYERS[k]
        # The turns before a later gate of the layer stand behind its first gate in the circuit.
        later = [qubit for _, *on in others for qubit in on]
        turn(rng, [qubit for qubit in range(4) if qubit not in later], circuit, noisy)
        getattr(circuit, first[0])(*first[1:])
        turn(rng, later, circuit, noisy)
        noisy.append(aer_instruction(*errors[k]), qubits)
        getattr(noisy, first[0])(*first[1:])
        turn(rng, first[1:], circuit, noisy)
        for name, *on in others:
            getattr(circuit, name)(*on)
            getattr(noisy, name)(*on)
        circuit.barrier()
    return (
        circuit,
        NoiseLearnerResult([layer_error(*layer, error) for layer, error in zip(LAYERS, errors, strict=True)]),
        noisy,
    )


def encoded(value, **settings):
    return Source("learned.json", json.dumps(value, cls=RuntimeEncoder, **settings))


@pytest.mark.parametrize("seed", range(5))
def test_learned_layers_have_aers_fidelity(seed):
    circuit, result, noisy = learned_case(seed)
    truth, exported = by_aer(circuit, noisy), Source("circuit.qasm", qasm3.dumps(circuit))
    assert check(circuit, noise=result, exact=True).fidelity == pytest.approx(truth, abs=AER)
    assert check(exported, noise=encoded(result), exact=True, strict=True).fidelity == pytest.approx(
        truth, abs=AER
    )
    written = Source("noisy.qasm", inject(exported, result))
    assert check(exported, written, exact=True).fidelity == pytest.approx(truth, abs=AER)


def as_pairs(result):
    return [({"circuit": each.circuit, "qubits": each.qubits}, each.error._json()) for each in result]


@pytest.mark.parametrize(
    "form",
    [
        lambda result: result.data,
        lambda result: encoded(result.data, indent=2),
        lambda result: encoded(as_pairs(result)),
        lambda result: encoded({"resilience": {"layer_noise_model": result.data}, "version": 2}),
        lambda result: encoded(encoded(result).data),
        lambda result: Source("learned", encoded(result, sort_keys=True).data.encode("utf-16")),
    ],
)
def test_each_way_of_saving_gives_the_same(form):
    circuit, result, _ = learned_case(0)
    assert check(circuit, noise=form(result)).fidelity == check(circuit, noise=result).fidelity


def flip(gates, qubits, label, rate=0.1):
    return layer_error(gates, qubits, ([label], [rate]))


def test_the_error_comes_before_its_layer_and_the_last_letter_is_the_first_qubit():
    circuit, layers = qasm("cx q[0], q[1];", 2), [flip([("cx", 0, 1)], [0, 1], "IX", 100)]
    (target,) = check(circuit, noise=layers, observable="Z1").observables
    assert target["noisy_upper"] == pytest.approx(0, abs=1e-9)


def layers_in(body, layers):
    shares = explain(qasm(body, 6), noise=layers).first_order["by_gate"]
    return {each["name"]: each["sites"] for each in shares}


A, B, C = ("cz", 0, 1), ("cz", 2, 3), ("cz", 3, 4)


@pytest.mark.parametrize(
    ("body", "layers", "found"),
    [
        ("cz q[1], q[0]; cz q[2], q[3];", [[A], [B], [A, B]], {"layer 2": 1}),
        ("cz q[0], q[1]; barrier q; cz q[2], q[3];", [[A], [B], [A, B]], {"layer 0": 1, "layer 1": 1}),
        ("cz q[0], q[1]; barrier q[2], q[3]; cz q[2], q[3];", [[A, B]], {"layer 0": 1}),
        ("cz q[0], q[1]; cz q[3], q[4]; cz q[2], q[3];", [[A, B], [C]], {"layer 0": 1, "layer 1": 1}),
        ("cz q[0], q[1]; cz q[0], q[1]; cz q[2], q[3]; cz q[2], q[3];", [[A, B]], {"layer 0": 2}),
    ],
)
def test_gates_join_the_largest_layer_that_can_run(body, layers, found):
    assert layers_in(body, [flip(gates, list(range(5)), "IIIIX") for gates in layers]) == found


def test_of_the_layers_with_the_same_gates_the_one_on_the_qubits_so_far_is_taken():
    layers = [flip([A], [0, 1, 2, 3], "IIIX"), flip([A], [0, 1], "IX"), flip([B], [0, 1, 2, 3], "IIIX")]
    body = "cz q[0], q[1]; cz q[0], q[1]; barrier q; cz q[2], q[3]; barrier q; cz q[0], q[1];"
    assert layers_in(body, layers) == {"layer 1": 2, "layer 2": 1, "layer 0": 1}


def test_a_generator_keeps_its_letters_on_the_qubits_that_the_circuit_has():
    wide, narrow = flip([A], [0, 1, 90], "YIX"), flip([A], [0, 1], "IX")
    circuit = qasm("cz q[0], q[1];", 2)
    assert check(circuit, noise=[wide]).fidelity == check(circuit, noise=[narrow]).fidelity < 0.95


def test_other_noise_stays_behind_its_own_gate():
    circuit = qasm("cz q[0], q[1]; h q[2]; cz q[2], q[3];", 4)
    layers = NoiseLearnerResult([flip([A, B], [0, 1, 2, 3], "IXXI")])
    second = {"channel": "amplitude_damping", "gamma": 0.3, "at": 1}
    by_hand = qasm(
        "h q[2];\n#pragma braket noise amplitude_damping(0.3) q[2]\ncz q[0], q[1]; cz q[2], q[3];",
        4,
        "hand.qasm",
    )
    truth = check(circuit, by_hand, noise=layers, zero="all").fidelity
    assert check(circuit, noise=[layers, second], zero="all").fidelity == pytest.approx(truth)


@pytest.mark.parametrize(
    ("body", "layers", "message"),
    [
        ("cz q[1], q[2];", [flip([A], [0, 1], "IX")], r"circuit.qasm:4: 'cz' on qubits 1, 2 is in no layer"),
        ("cx q[1], q[0];", [flip([("cx", 0, 1)], [0, 1], "IX")], "is in no layer"),
        ("cz q[0], q[1];", [flip([A, B], [0, 1, 2, 3], "IIIX")], "only beside other gates"),
        ("cz q[0], q[1]; barrier q; cz q[2], q[3];", [flip([A, B], [0, 1, 2, 3], "IIIX")], "only beside"),
        (
            "bit c = measure q[2]; if (c) cz q[0], q[1];",
            [flip([A], [0, 1], "IX")],
            "depends on a measurement",
        ),
        ("cz q[0], q[1];", [layer_error([A], [0, 1], None)], "which has no error"),
        ("cz q[0], q[1];", [flip([A], [0, 1], "IX", -0.1)], "layer 0: a rate of -0.1 is no physical noise"),
        ("cz q[0], q[1];", [flip([A], [0, 1], "IX"), flip([A], [0, 1], "XI")], "with different errors"),
    ],
)
def test_layers_that_do_not_fit_are_refused(body, layers, message):
    with pytest.raises(InputError, match=message):
        check(qasm(body, 4), noise=encoded(layers))


@pytest.mark.parametrize("version", range(qpy.QPY_COMPATIBILITY_VERSION, qpy.QPY_VERSION + 1))
def test_the_gates_of_each_qpy_version_are_listed_as_qiskit_has_them(version):
    circuit = QuantumCircuit(
        QuantumRegister(2, "a"), QuantumRegister(3, "b"), name="layer", metadata={"k": 1}, global_phase=1
    )
    circuit.add_register(QuantumRegister(bits=circuit.qubits[::-2], name="view"))
    circuit.ecr(4, 0)
    circuit.rzz(ParameterVector("v", 2)[1], 1, 3)
    circuit.cz(2, 0, label="named")
    circuit.append(Gate("mine", 2, [0.5]), [3, 2])
    circuit.iswap(0, 1)
    circuit.measure_all()
    qpy.dump(circuit, saved := io.BytesIO(), version=version)
    listed = [
        (each.name, tuple(circuit.find_bit(qubit).index for qubit in each.qubits)) for each in circuit.data
    ]
    assert gates_in_qpy(saved.getvalue()) == listed


def test_a_file_is_only_data(tmp_path, monkeypatch):
    (tmp_path / "planted.py").write_text("LayerError = dict")
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(qpy, "load", None)
    circuit, result, _ = learned_case(1)
    text = encoded(result).data
    renamed = re.sub(r'"qiskit[\w.]+"', '"planted"', text)
    assert renamed != text
    assert check(circuit, noise=Source("a.json", renamed)).fidelity == check(circuit, noise=result).fidelity
    assert "planted" not in sys.modules


def test_damage_anywhere_gives_a_result_or_an_input_error():
    rng, whole = random.Random(0), json.loads(encoded([flip([A], [0, 1], "ZX")]).data)
    packed = zlib.decompress(base64.b64decode(whole[0]["__value__"]["circuit"]["__value__"]))
    refused = 0
    for _ in range(150):
        data, damaged = (
            copy.deepcopy(whole),
            bytearray(packed[: rng.choice([len(packed), rng.randrange(len(packed))])]),
        )
        damaged[rng.randrange(len(packed)) : 0] = rng.randbytes(rng.randrange(3))
        parent = layer = data[0]["__value__"]
        layer["circuit"]["__value__"] = base64.b64encode(zlib.compress(damaged)).decode()
        if rng.random() < 0.5:
            parent = rng.choice([layer, layer["error"]["__value__"]])
            layer["circuit"] = whole[0]["__value__"]["circuit"]
            parent[rng.choice(list(parent))] = rng.choice(
                [None, 3, "é", [], [None], {}, [[1, 2]], {"data": 1}]
            )
        try:
            check(qasm("cz q[0], q[1];", 2), noise=Source("learned.json", json.dumps(data)))
        except InputError:
            refused += 1
    assert refused > 100


def random_map(rng, width):
    labels, rates = random_error(rng, width)
    return PauliLindbladMap.from_list(list(zip(labels, rates, strict=True))), aer_instruction(labels, rates)


def boxed_case(seed, sites):
    """Returns a circuit with boxes on three of four qubits, its maps, and the plain and the noisy circuit."""
    rng, maps = random.Random(seed), {}
    boxed, plain, noisy = (QuantumCircuit(4) for _ in range(3))
    for reference in ("Layer", "ten_letter", "thirteen_long", 'a "b" // é'):
        dressing, site, (a, b, c) = rng.choice(["left", "right"]), rng.choice(sites), rng.sample(range(4), 3)
        maps[reference], error = random_map(rng, 3)
        place = {("left", "before"): 1, ("left", "after"): 3, ("right", "before"): 0, ("right", "after"): 2}[
            dressing, site
        ]
        first = (a, b, c) if dressing == "left" else (a, b)
        with boxed.box([Twirl(dressing=dressing), InjectNoise(reference, "m", site), Tag("t")]):
            for step, qubits in enumerate([first, None, (a, b) if dressing == "left" else (a, b, c), ()]):
                if step == place:
                    noisy.append(error, sorted((a, b, c)))
                for circuit in (boxed, plain, noisy) if qubits is None else ():
                    circuit.cx(a, b)
                turn(rng, qubits or (), boxed, plain, noisy)
    return boxed, maps, plain, noisy


def export(circuit):
    return qasm3.dumps(circuit, annotation_handlers=ANNOTATION_FACTORIES)


@pytest.mark.parametrize("seed", range(5))
def test_boxes_have_aers_fidelity(seed):
    boxed, maps, plain, noisy = boxed_case(seed, ["before", "after"])
    for noise in (maps, encoded(maps)):
        result = check(boxed, noise=noise, exact=True, strict=True)
        assert result.fidelity == pytest.approx(by_aer(plain, noisy), abs=AER)


@pytest.mark.parametrize(
    "saved",
    [str, str.encode, lambda text: text.replace("\n", "\r\n").encode(), lambda text: text.encode("utf-16")],
)
def test_ibms_export_of_boxes_is_read(saved):
    boxed, maps, plain, noisy = boxed_case(1, ["after"])
    exported = Source("boxed.qasm", saved(export(boxed)))
    assert check(plain, exported, noise=maps, exact=True, strict=True).fidelity == pytest.approx(
        by_aer(plain, noisy), abs=AER
    )
    written = Source("noisy.qasm", inject(exported, maps))
    assert check(plain, written, exact=True).fidelity == pytest.approx(by_aer(plain, noisy), abs=AER)


def test_boxes_in_a_qpy_file_are_read():
    boxed, maps, plain, noisy = boxed_case(2, ["after"])
    qpy.dump(boxed, saved := io.BytesIO(), annotation_factories={"samplomatic": AnnotationSerializer})
    result = check(Source("boxed.qpy", saved.getvalue()), noise=maps, exact=True, strict=True)
    assert result.fidelity == pytest.approx(by_aer(plain, noisy), abs=AER)


@pytest.mark.parametrize("strategy", ["active", "active_accum", "active_circuit", "all"])
def test_the_idle_qubits_of_samplomatics_strategies_are_found_again_in_the_export(strategy):
    rng, circuit = random.Random(2), QuantumCircuit(5)
    for a, b in ((0, 1), (1, 2), (2, 3), (0, 1)):
        turn(rng, (a, b), circuit)
        circuit.cz(a, b)
        circuit.barrier()
    boxed = generate_boxing_pass_manager(
        twirling_strategy=strategy, inject_noise_targets="gates", inject_noise_site="after"
    ).run(circuit)
    boxes = [
        (each.ref, len(box.qubits))
        for box in boxed.data
        if box.name == "box"
        for each in box.operation.annotations
        if isinstance(each, InjectNoise)
    ]
    maps = {reference: random_map(rng, width)[0] for reference, width in boxes}
    of_object, of_file = (
        check(circuit, each, noise=maps, exact=True) for each in (boxed, Source("boxed.qasm", export(boxed)))
    )
    assert of_file.fidelity == pytest.approx(of_object.fidelity, abs=1e-12)
    assert any("idle ones are a guess" in each for each in of_file.warnings) == (
        strategy.startswith("active_")
    )


X_MAP = {"r": PauliLindbladMap.from_list([("X", 100)])}


def one_box(*annotations):
    circuit = QuantumCircuit(2, 1)
    with circuit.box(list(annotations)):
        circuit.x(0)
        circuit.measure(0, 0)
    return circuit


def test_the_noise_of_a_box_that_measures_reaches_its_outcome():
    assert check(one_box(Twirl(), InjectNoise("r")), noise=X_MAP, as_run=True).fidelity == pytest.approx(0.5)


def test_an_annotation_without_a_site_gets_a_warning():
    annotation = InjectNoise("r")
    circuit = one_box(Twirl(), annotation)
    assert not any("which side" in each for each in check(circuit, noise=X_MAP).warnings)
    del annotation.site
    assert any("which side" in each for each in check(circuit, noise=X_MAP).warnings)


def test_a_box_in_a_branch_has_its_noise_there_alone():
    circuit = QuantumCircuit(2, 2)
    circuit.h(0)
    circuit.measure(0, 0)
    with circuit.if_test((0, 1)), circuit.box([Twirl(), InjectNoise("r")]):
        circuit.z(1)
    circuit.measure(1, 1)
    for each in (circuit, Source("branch.qasm", export(circuit))):
        assert check(each, noise=X_MAP, as_run=True).fidelity == pytest.approx((0.5 + 0.125**0.5) ** 2)


@pytest.mark.parametrize(
    ("annotations", "noise", "doubt"),
    [
        ([Twirl(), InjectNoise("r")], None, "no Pauli-Lindblad map is given"),
        ([Twirl()], "amplitude_damping:0.1", "the twirl of this box is left out"),
        ([Twirl()], X_MAP, "no box of the circuit has"),
        ([Twirl(), InjectNoise("r"), ChangeBasis(mode="measure")], X_MAP, "annotations are passed over"),
    ],
)
def test_what_a_box_asks_for_is_never_dropped_in_silence(annotations, noise, doubt):
    circuit = one_box(*annotations)
    for each in (circuit, Source("box.qasm", export(circuit))):
        with pytest.raises(InputError, match=doubt):
            check(one_box(), each, noise=noise, strict=True)


def test_a_gate_outside_the_boxes_is_a_doubt():
    circuit = one_box(Twirl(), InjectNoise("r"))
    circuit.cz(0, 1)
    with pytest.raises(InputError, match="in no box that asks for noise"):
        check(circuit, noise=X_MAP, strict=True)


@pytest.mark.parametrize(
    ("noise", "message"),
    [
        ({"R": X_MAP["r"]}, "asks for the noise 'r', which <maps> does not have"),
        ({"r": PauliLindbladMap.from_list([("XXX", 1)])}, "has 3 qubits, and this box has 1"),
        ({"r": X_MAP["r"].inverse()}, "the map 'r': a rate of -100"),
        ({"r": X_MAP["r"], "s": 0.1}, "must be a PauliLindbladMap"),
        (X_MAP["r"], "does not say to which boxes"),
        (encoded(X_MAP["r"]), "does not say to which boxes"),
        (encoded({"r": X_MAP["r"].to_sparse_list()}), "how many qubits"),
        (encoded({"r": {"paulis": [["X", [1], 0.1]], "num_qubits": 1}}), "does not fit"),
        (encoded({"r": {"paulis": [], "num_qubits": None}}), "'num_qubits' is None"),
        (Source("maps.json", json.dumps(X_MAP, default=str)), "only the printed form"),
        (Source("result.json", json.dumps(learned_case(0)[1], default=str)), "only the printed form"),
    ],
)
def test_maps_that_do_not_fit_are_refused(noise, message):
    with pytest.raises(InputError, match=message):
        check(one_box(Twirl(), InjectNoise("r")), noise=noise)


def test_a_damaged_annotation_is_named():
    text = export(one_box(Twirl(), InjectNoise("thirteen_long")))
    with pytest.raises(InputError, match=r"box.qasm:\d: the bytes of this annotation are damaged"):
        check(Source("box.qasm", text.replace("\r", "\n")), noise=X_MAP)


def test_the_command_line_reads_both_formats(noisyeq):
    boxed, maps, *_ = boxed_case(0, ["after"])
    Path("boxed.qasm").write_text(export(boxed))
    Path("maps.json").write_text(encoded(maps).data)
    Path("layers.json").write_text(encoded(learned_case(0)[1]).data)
    rows = json.loads(noisyeq("batch", "boxed.qasm", "--noise", "maps.json", "--format", "json").stdout)[
        "results"
    ]
    assert rows[0]["fidelity"] == pytest.approx(check(boxed, noise=maps).fidelity)
    assert "ten_letter" in noisyeq("models", "maps.json").stdout
    assert "layer 2" in noisyeq("models", "layers.json").stdout
