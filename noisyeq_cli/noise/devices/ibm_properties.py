"""This module reads the JSON of IBM's `BackendProperties.to_dict`."""

import contextlib
from typing import Any

from noisyeq_cli.base.errors import InputError, shorten
from noisyeq_cli.base.units import SECONDS
from noisyeq_cli.noise.devices.json_data import expect, number, qubit_list
from noisyeq_cli.noise.devices.properties import DeviceProperties, Figure, GateFigures, ReadoutFigures
from noisyeq_cli.noise.devices.reader import DeviceFile, DeviceFormat


def _read(file: DeviceFile) -> DeviceProperties | None:
    data = file.json_object
    if "qubits" not in data or "gates" not in data:
        return None
    properties = DeviceProperties(file.name)
    for qubit, entries in enumerate(expect(data["qubits"], list, "qubits")):
        _add_qubit(properties, qubit, _by_name(entries, f"qubits[{qubit}]"))
    for position, entry in enumerate(expect(data["gates"], list, "gates")):
        _add_gate(properties, entry, f"gates[{position}]")
    return properties


FORMAT = DeviceFormat("IBM's properties JSON", _read)


def _add_qubit(properties: DeviceProperties, qubit: int, named: dict[str, dict[str, Any]]) -> None:
    t1, t2 = _figure(named, "t1", is_time=True), _figure(named, "t2", is_time=True)
    properties.set_qubit(qubit, t1, t2, operational=_figure(named, "operational") != 0)
    properties.readout[qubit] = ReadoutFigures(
        error=_figure(named, "readout_error"),
        p01=_figure(named, "prob_meas1_prep0"),
        p10=_figure(named, "prob_meas0_prep1"),
        length=_figure(named, "readout_length", is_time=True),
        place=properties.file,
    )


def _add_gate(properties: DeviceProperties, entry: Any, where: str) -> None:
    name = expect(expect(entry, dict, where).get("gate"), str, f"{where}.gate").strip()
    named = _by_name(entry.get("parameters"), f"{where}.parameters")
    error = _figure(named, "gate_error") if _figure(named, "operational") != 0 else "is not operational"
    figures = GateFigures(error, _figure(named, "gate_length", is_time=True), properties.file)
    if not name.lower().startswith(("reset", "measure")):
        properties.add_gate(name, qubit_list(entry.get("qubits"), f"{where}.qubits"), figures)
        return
    with contextlib.suppress(InputError):
        for qubit in qubit_list(entry.get("qubits"), where):
            if name.lower() == "reset":
                properties.resets[qubit] = figures
            elif name.lower() != "measure":
                properties.variants[name.lower(), qubit] = figures


def _by_name(entries: Any, where: str) -> dict[str, dict[str, Any]]:
    named: dict[str, dict[str, Any]] = {}
    for entry in expect(entries, list, where):
        name = expect(expect(entry, dict, where).get("name"), str, f"a name in {where}").strip().lower()
        if named.setdefault(name, entry) is not entry:
            raise InputError(f"{where} gives '{shorten(name)}' twice")
    return named


def _figure(named: dict[str, dict[str, Any]], name: str, is_time: bool = False) -> Figure:
    entry = named.get(name, {})
    value, unit = entry.get("value"), entry.get("unit")
    return number(value, unit, SECONDS) if is_time else number(value, unit)
