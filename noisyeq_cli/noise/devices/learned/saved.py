"""This module reads a `NoiseLearnerResult` and Pauli-Lindblad maps from JSON.

It goes by the shape of the data, and passes over the modules and the classes that the file names.
"""

import base64
import binascii
import re
import zlib
from typing import Any

from noisyeq_cli.base.errors import InputError, count, shorten
from noisyeq_cli.noise.devices.device import Device
from noisyeq_cli.noise.devices.json_data import expect, member, number, qubit_list
from noisyeq_cli.noise.devices.learned.box_maps import BoxMaps, LindbladMap
from noisyeq_cli.noise.devices.learned.layers import LearnedLayer, LearnedLayers, gate_key
from noisyeq_cli.noise.devices.learned.qpy_gates import gates_in_qpy
from noisyeq_cli.noise.devices.properties import DeviceProperties
from noisyeq_cli.noise.devices.reader import DeviceFile, DeviceFormat
from noisyeq_cli.noise.lindblad import LindbladTerm, read_generators

_SAVE_IT = "save it with json.dump(noise, file, cls=RuntimeEncoder), from qiskit_ibm_runtime"
_NAME_THE_MAP = "give a mapping from the reference of each box's InjectNoise to its map"
# A layer on a thousand qubits takes a few dozen kilobytes.
_QPY_BYTES = 2**24
_PRINTED = re.compile(
    r"NoiseLearnerResult\(|LayerError\(|<PauliLindbladMap|<qiskit[\w.]*\.QuantumCircuit object"
)


def refuse_printed_objects(file: DeviceFile) -> None:
    """Raises an InputError for learned noise that was saved as its `repr`, as `default=str` does."""
    if _PRINTED.search(file.text):
        raise InputError(
            "this holds only the printed form of learned noise, which lacks its data", fix=_SAVE_IT
        )


def _properties(file: DeviceFile, model: Device) -> DeviceProperties:
    properties = DeviceProperties(file.name, own_channels=model)
    properties.leave_out(
        "learned noise acts once on each layer; it has none for further gates, waits or readout"
    )
    return properties


def _read_layers(file: DeviceFile) -> DeviceProperties | None:
    data = file.json_value
    # The metadata of an Estimator's result holds the layers too.
    for key in ("metadata", "resilience", "layer_noise_model", "data"):
        if isinstance(data, dict) and key in data and (key == "data" or "data" not in data):
            data = data[key]
    entries = list(map(_joined, data if isinstance(data, list) else [data]))
    if not any(isinstance(entry, dict) and {"circuit", "qubits"} <= entry.keys() for entry in entries):
        return None
    refuse_printed_objects(file)
    layers = []
    for k, entry in enumerate(file.budget.paced(entries, 1)):
        try:
            layers.append(_layer(k, expect(entry, dict, "it")))
        except InputError as error:
            raise InputError(f"layer {k}: {error.cause}", fix=error.fix) from None
    return _properties(file, LearnedLayers(file.name, layers))


def _joined(entry: Any) -> Any:
    """Returns a layer with its error, which IBM's first format has as a pair."""
    is_pair = isinstance(entry, list) and len(entry) == 2 and isinstance(entry[0], dict)
    return entry[0] | {"error": entry[1]} if is_pair else entry


def _layer(k: int, entry: dict[str, Any]) -> LearnedLayer:
    qubits = qubit_list(entry.get("qubits"), "'qubits'")
    gates = [(name, on) for name, on in _gates(entry.get("circuit")) if len(on) > 1 and name != "barrier"]
    places = [place for _, on in gates for place in on]
    if max(places, default=0) >= len(qubits):
        raise InputError(f"its circuit has more than its {count(len(qubits), 'qubit')}")
    if len(set(places)) < len(places):
        raise InputError("its gates share a qubit, so they are no layer")
    keys = frozenset(gate_key(name, tuple(qubits[place] for place in on)) for name, on in gates)
    error = entry.get("error")
    return LearnedLayer(
        k, keys, qubits, None if error is None else _terms(expect(error, dict, "'error'"), qubits)
    )


def _gates(circuit: Any) -> list[tuple[str, tuple[int, ...]]]:
    """Returns the gates of a circuit that is packed as QPY, or listed as pairs of a name and its qubits."""
    if isinstance(circuit, list) and all(isinstance(each, list) and len(each) == 2 for each in circuit):
        return [(str(name), qubit_list(on, "each gate")) for name, on in circuit]
    try:
        packed = base64.b64decode(expect(circuit, str, "'circuit'"))
        return gates_in_qpy(zlib.decompressobj().decompress(packed, _QPY_BYTES))
    except (binascii.Error, ValueError, zlib.error):
        raise InputError("its circuit is damaged", fix=_SAVE_IT) from None


def _terms(error: dict[str, Any], qubits: tuple[int, ...]) -> list[LindbladTerm]:
    listed = error.get("generators")
    labels = expect(listed.get("data") if isinstance(listed, dict) else listed, list, "'generators'")
    rates = list(map(_rate, expect(error.get("rates"), list, "'rates'")))
    # Qiskit writes the letter of qubit 0 last. A phase in front of a generator has no effect.
    words = [
        re.sub(r"^[-+]?i?(?=[IXYZ])", "", expect(label, str, "each generator"))[::-1] for label in labels
    ]
    if wrong := [word for word in words if len(word) != len(qubits)]:
        raise InputError(
            f"the generator '{shorten(wrong[0][::-1])}' does not fit its {count(len(qubits), 'qubit')}"
        )
    terms = read_generators(words, rates) if words or rates else []
    return [
        LindbladTerm({qubits[k]: letter for k, letter in letters.items()}, rate) for letters, rate in terms
    ]


def _rate(value: Any) -> float:
    if isinstance(rate := number(value), str):
        raise InputError(f"a rate {rate.rstrip(',')}")
    return rate


def _read_maps(file: DeviceFile) -> DeviceProperties | None:
    def is_map(value: Any) -> bool:
        return isinstance(value, dict) and "paulis" in value

    def is_sparse_list(value: Any) -> bool:
        term = value[0] if isinstance(value, list) and value else None
        return isinstance(term, list) and list(map(type, term[:2])) == [str, list] and len(term) == 3

    data = file.json_value
    if is_map(data) or is_sparse_list(data) or (isinstance(data, list) and any(map(is_map, data))):
        raise InputError("a Pauli-Lindblad map does not say to which boxes it belongs", fix=_NAME_THE_MAP)
    if not any(map(is_map, file.json_object.values())):
        if any(map(is_sparse_list, file.json_object.values())):
            raise InputError("a sparse list does not say how many qubits its map has", fix=_SAVE_IT)
        return None
    maps = {}
    for reference, entry in zip(file.parsed(keeps_keys=True), file.json_object.values(), strict=True):
        try:
            maps[reference] = _map(expect(entry, dict, "it"), file)
        except InputError as error:
            raise InputError(f"the map '{shorten(reference)}': {error.cause}", fix=error.fix) from None
    return _properties(file, BoxMaps(file.name, maps))


def _map(entry: dict[str, Any], file: DeviceFile) -> LindbladMap:
    if "paulis" not in entry or "num_qubits" not in entry:
        raise InputError("it needs both 'paulis' and 'num_qubits'", fix=_SAVE_IT)
    if isinstance(given := number(entry["num_qubits"]), str) or not given.is_integer() or given < 0:
        raise InputError(f"'num_qubits' is {shorten(repr(entry['num_qubits']))}, and no whole number")
    width = int(given)
    terms = []
    for term in file.budget.paced(member(entry, "paulis", list), 256):
        if not isinstance(term, list) or len(term) != 3:
            raise InputError("each of its 'paulis' should list letters, their qubits and a rate")
        word = expect(term[0], str, "a generator").strip()
        qubits = qubit_list(term[1], "a generator") if term[1] else ()
        if len(word) != len(qubits) or max(qubits, default=-1) >= width:
            raise InputError(f"the generator '{shorten(word)}' does not fit its qubits, or the map's {width}")
        ((letters, rate),) = read_generators([word], [_rate(term[2])])
        terms.append(LindbladTerm({qubits[k]: letter for k, letter in letters.items()}, rate))
    return LindbladMap(width, terms)


LAYERS = DeviceFormat("IBM's NoiseLearnerResult", _read_layers)
MAPS = DeviceFormat("Pauli-Lindblad maps for samplomatic's boxes", _read_maps)
