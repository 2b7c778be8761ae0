"""This module reads the JSON of `AwsDevice.properties`, which Amazon Braket serves for IQM, Rigetti, IonQ and
others.

Its `standardized` part has figures for each qubit and pair in versions 1 and 2, and for the whole device in
version 3. They are read as Braket's own emulator reads them; docs/devices.md has the differences.
"""

import re
from typing import Any

from noisyeq_cli.base import limits
from noisyeq_cli.base.errors import InputError, shorten
from noisyeq_cli.base.units import SECONDS
from noisyeq_cli.circuit.library import LIBRARY
from noisyeq_cli.noise.devices.braket_model import braket_gate
from noisyeq_cli.noise.devices.json_data import expect, member, number, parse_inner_json, qubit_list
from noisyeq_cli.noise.devices.properties import (
    MISSING,
    DeviceProperties,
    Figure,
    GateFigures,
    ReadoutFigures,
)
from noisyeq_cli.noise.devices.reader import DeviceFile, DeviceFormat

_Object = dict[str, Any]

_WHOLE = "save all of it, with device.properties.json()"
# This is in seconds, and far above the T2 of any qubit. Early files of IonQ have 500000, and name no unit.
_LONGEST_T2 = 1e4
# These map the keys in `standardized` for the figures of a whole device to those in IonQ's `provider`.
_TIMES = {
    "T1": "T1",
    "T2": "T2",
    "singleQubitGateDuration": "1Q",
    "twoQubitGateDuration": "2Q",
    "readoutDuration": "readout",
    "activeResetDuration": "reset",
}
_FIDELITIES = {"singleQubitFidelity": "1Q", "twoQubitGateFidelity": "2Q", "readoutFidelity": "spam"}


def _read(file: DeviceFile) -> DeviceProperties | None:
    data = file.json_object
    if isinstance(inner := data.get("devicecapabilities"), str):  # as `aws braket get-device` prints it
        data = expect(parse_inner_json(inner, file.budget), dict, "deviceCapabilities")
    header = data.get("braketschemaheader")
    schema = str(header.get("name")) if isinstance(header, dict) else ""
    if "paradigm" in data and data.keys() & {"standardized", "provider", "braketschemaheader"}:
        return _PropertiesReader(file, data).read()
    if schema.startswith("braket.device_schema") or "onequbitproperties" in data:
        raise InputError(
            "this is only a part of Braket's device properties, without the native gates", fix=_WHOLE
        )
    return None


FORMAT = DeviceFormat("Braket's device properties", _read)


class _PropertiesReader:
    def __init__(self, file: DeviceFile, data: _Object) -> None:
        self._file, self._properties = file, DeviceProperties(file.name)
        self._paradigm, self._standard = member(data, "paradigm", dict), member(data, "standardized", dict)
        self._shared = _shared_figures(self._standard, member(data, "provider", dict))
        names = {
            braket_gate(name): str(name).strip().lower()
            for name in member(self._paradigm, "nativeGateSet", list)
        }
        self._properties.vendor_names = names
        self._native = {name: width for name in names if (width := _width_of(name))}

    def read(self) -> DeviceProperties:
        properties, listed = self._properties, member(self._standard, "oneQubitProperties", dict)
        if not listed and set(self._shared.values()) == {MISSING}:
            raise InputError(
                "these device properties hold no calibration: 'standardized' is missing or empty"
            )
        if not self._native:
            raise InputError("these device properties list no gates in 'nativeGateSet'", fix=_WHOLE)
        connectivity = member(self._paradigm, "connectivity", dict)
        graph = member(connectivity, "connectivityGraph", dict)
        pairs = [
            qubit_list([first, second], "a pair in connectivityGraph")
            for first in graph
            for second in member(graph, first, list)
        ]
        qubits: dict[int, _Object] = {qubit: {} for pair in pairs for qubit in pair}
        qubits |= {
            qubit_list([label], "oneQubitProperties")[0]: member(listed, label, dict) for label in listed
        }
        for qubit in self._file.budget.paced(sorted(qubits) or self._counted_qubits(), 16):
            self._add_qubit(qubit, qubits.get(qubit, {}))
        self._add_listed_pairs()
        self._add_other_pairs(None if connectivity.get("fullyconnected") is True else pairs)
        properties.first_qubit = int(min(qubits, default=0) == 1)
        if self._shared["twoQubitGateDuration"] == MISSING:
            properties.leave_out("it gives no lengths of gates, so idle time counts only in delays")
        return properties

    def _counted_qubits(self) -> range:
        (size,) = qubit_list([self._paradigm.get("qubitcount")], "qubitCount")
        limits.enforce(size, limits.QUBITS, "qubits")
        return range(size)

    def _add_qubit(self, qubit: int, entry: _Object) -> None:
        properties, shared, place = self._properties, self._shared, self._file.name
        t1, t2 = (_first_given(_time(member(entry, name, dict)), shared[name]) for name in ("T1", "T2"))
        properties.set_qubit(qubit, t1, t2)
        by_type = {
            str(member(each, "fidelityType", dict).get("name")).strip().upper(): each
            for each in _objects(entry, "oneQubitFidelity")
        }
        properties.readout[qubit] = ReadoutFigures(
            error=_first_given(_error(by_type.get("READOUT", {})), shared["readoutFidelity"]),
            # These two are errors already, though their key says "fidelity".
            p01=number(by_type.get("READOUT_ERROR_0_TO_1", {}).get("fidelity")),
            p10=number(by_type.get("READOUT_ERROR_1_TO_0", {}).get("fidelity")),
            length=shared["readoutDuration"],
            place=place,
        )
        properties.resets[qubit] = GateFigures(MISSING, shared["activeResetDuration"], place)
        error = _first_given(
            _error(by_type.get("RANDOMIZED_BENCHMARKING", {})),
            _error(by_type.get("SIMULTANEOUS_RANDOMIZED_BENCHMARKING", {})),
            shared["singleQubitFidelity"],
        )
        pulse = GateFigures(error, shared["singleQubitGateDuration"], place, relaxes=False)
        for name in (name for name, width in self._native.items() if width == 1):
            properties.add_gate(name, (qubit,), GateFigures(0.0, 0.0, place) if name == "rz" else pulse)

    def _add_listed_pairs(self) -> None:
        listed = member(self._standard, "twoQubitProperties", dict)
        for label in self._file.budget.paced(list(listed), 16):
            pair = qubit_list(re.split(r"[-,]", label), "a key of twoQubitProperties")
            if len(pair) != 2:
                raise InputError(f"'{shorten(label)}' in twoQubitProperties is no pair of qubits")
            for entry in _objects(member(listed, label, dict), "twoQubitGateFidelity"):
                name = braket_gate(entry.get("gatename"))
                if _width_of(name) != 2:  # IQM also lists the error of a whole Clifford gate
                    continue
                orders: list[tuple[int, ...]] = [pair, pair[::-1]]
                if direction := member(entry, "direction", dict):
                    orders = [qubit_list([direction.get("control"), direction.get("target")], "direction")]
                for order in orders:
                    # The pair's own entry wins over that of its reverse.
                    if order == orders[0] or (name, order) not in self._properties.gates:
                        self._properties.gates[name, order] = self._entangling(_error(entry))

    def _add_other_pairs(self, pairs: list[tuple[int, ...]] | None) -> None:
        """Gives the device's shared figures to the pairs that have none of their own.

        None stands for all pairs.
        """
        gates, figures = self._properties.gates, self._entangling(self._shared["twoQubitGateFidelity"])
        for name in (name for name, width in self._native.items() if width == 2):
            if pairs is None:
                self._properties.gates_everywhere[name, 2] = figures
            for pair in pairs or ():
                if (name, pair) not in gates and (name, pair[::-1]) not in gates:
                    gates[name, pair] = gates[name, pair[::-1]] = figures

    def _entangling(self, error: Figure) -> GateFigures:
        return GateFigures(error, self._shared["twoQubitGateDuration"], self._file.name, relaxes=False)


def _shared_figures(standard: _Object, provider: _Object) -> dict[str, Figure]:
    """Returns the figures that hold for every qubit, by their keys in `standardized`, with errors in place of
    fidelities.
    """
    timing, fidelities = member(provider, "timing", dict), member(provider, "fidelity", dict)
    figures = {
        key: _first_given(number(timing.get(own.lower())), _time(member(standard, key, dict)))
        for key, own in _TIMES.items()
    }
    for key, own in _FIDELITIES.items():
        mean = {"fidelity": member(fidelities, own, dict).get("mean")}
        figures[key] = _first_given(*map(_error, [mean, *_objects(standard, key)]))
    if isinstance(t2 := figures["T2"], float) and t2 > _LONGEST_T2:
        figures["T2"] = f"is {t2:g}, which cannot be seconds,"
    return figures


def _width_of(name: str) -> int:
    """Returns a gate's number of qubits, or 0 for what is no gate of a fixed width, like `barrier` or
    `measure_ff`.
    """
    kind = LIBRARY.get(name)
    return kind.targets + kind.controls if kind and kind.controls is not None else 0


def _objects(parent: _Object, key: str) -> list[_Object]:
    return [expect(entry, dict, f"an entry of {key}") for entry in member(parent, key, list)]


def _first_given(*figures: Figure) -> Figure:
    return next((figure for figure in figures if figure != MISSING), MISSING)


def _time(entry: _Object) -> Figure:
    return number(entry.get("value"), entry.get("unit"), SECONDS)


def _error(entry: _Object) -> Figure:
    fidelity = number(entry.get("fidelity"))
    if isinstance(fidelity, str):
        return fidelity
    if not 0 <= fidelity <= 1:
        return f"comes from a fidelity of {fidelity:g}, which is not between 0 and 1,"
    if number(entry.get("standarderror")) == 1:  # Rigetti has 0.5 ± 1 in place of a figure
        return f"is not known (its fidelity is {fidelity:g} ± 1)"
    return 1 - fidelity
