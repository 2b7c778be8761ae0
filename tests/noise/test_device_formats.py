"""Readers give neutral properties, and a new format is one line in their list."""

import json

import pytest
from qiskit_aer import noise as aer

from noisyeq_cli import InputError, Source, check
from noisyeq_cli.base.budget import Budget
from noisyeq_cli.noise.devices import formats
from noisyeq_cli.noise.devices.properties import DeviceProperties, GateFigures, QubitFigures
from noisyeq_cli.noise.devices.reader import DeviceFile, DeviceFormat
from tests.oracle import qasm

TITLES = (
    "Qubit,T1 (us),T2 (us),Readout assignment error,Prob meas0 prep1,Prob meas1 prep0,Readout length (ns)"
)
TABLE = f"{TITLES},Pauli-X error\n0,50,40,0.045,0.07,0.02,1500,0.001\n"


def properties_of(content):
    text = content if isinstance(content, str) else json.dumps(content)
    return formats.read_properties(DeviceFile("device", text, Budget()))


def entries(**figures):
    return [{"name": n, "value": v, "unit": "ns" if "length" in n else ""} for n, v in figures.items()]


def ibm_json(reset_qubits=(0,)):
    qubit = entries(readout_error=0.045, prob_meas0_prep1=0.07, prob_meas1_prep0=0.02, readout_length=1500)
    reset = {"gate": "reset", "qubits": reset_qubits, "parameters": entries(gate_length=1800)}
    return {"qubits": [qubit], "gates": [reset]}


def aer_json(qubits=None, probabilities=((0.98, 0.02), (0.07, 0.93))):
    model = aer.NoiseModel()
    if qubits:
        model.add_readout_error(probabilities, qubits)
    else:
        model.add_all_qubit_readout_error(probabilities)
    return model.to_dict(serializable=True)


@pytest.mark.parametrize(
    ("content", "qubit", "length"),
    [(TABLE, 0, 1.5e-6), (ibm_json(), 0, 1.5e-6), (aer_json([3]), 3, None), (aer_json(), None, None)],
    ids=["csv", "properties", "aer", "aer for all"],
)
def test_every_format_gives_the_same_readout_figures(content, qubit, length):
    readout = properties_of(content).readout[qubit]
    assert (readout.error, readout.p01, readout.p10) == pytest.approx((0.045, 0.02, 0.07))
    assert readout.length == (pytest.approx(length) if length else "is missing")


def test_a_reset_has_its_figures_apart_from_the_gates():
    properties = properties_of(ibm_json())
    assert properties.gates == {}
    assert properties.resets == {0: ("is missing", pytest.approx(1.8e-6), "device", True)}


def test_a_fault_in_those_figures_is_kept_and_refuses_nothing():
    twice = properties_of(TABLE.replace("meas0 prep1", "meas1 prep0").replace("(ns)", "(dt)")).readout[0]
    assert (twice.p01, twice.p10, twice.length) == (
        "has two columns",
        "is missing",
        "has no known unit of time",
    )
    assert properties_of(ibm_json(reset_qubits="first")).resets == {}
    joint = properties_of(aer_json([0, 1], [[0.25] * 4] * 4)).readout
    assert {qubit: figures.p01 for qubit, figures in joint.items()} == dict.fromkeys(
        (0, 1), "is not a readout error of one qubit"
    )
    unclear = {"errors": [{"type": "roerror", "gate_qubits": 5}]}
    assert properties_of(unclear).readout[None].p10 == "is not given for clear qubits"


def read_toy(file):
    if "x_error" not in file.json_object:
        return None
    properties = DeviceProperties(file.name, {0: QubitFigures("is missing", "is missing", file.name)})
    properties.add_gate("x", (0,), GateFigures(file.json_object["x_error"], 0.0, file.name))
    return properties


def test_a_new_format_needs_only_its_place_in_the_list(monkeypatch):
    monkeypatch.setattr(formats, "FORMATS", [*formats.FORMATS, DeviceFormat("a toy", read_toy)])
    result = check(qasm("x q;", 1), noise=Source("toy.json", '{"x_error": 0.01}'))
    assert result.fidelity == pytest.approx(1 - 1.5 * 0.01)  # from the average infidelity
    with pytest.raises(InputError, match=r"IBM's properties JSON, .* a toy, and a noise spec"):
        check(qasm("x q;", 1), noise=Source("other.json", "{}"))
