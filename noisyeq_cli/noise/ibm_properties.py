"""Reads the JSON of IBM's `BackendProperties.to_dict`."""

from typing import Any

from noisyeq_cli.base.errors import InputError, shorten
from noisyeq_cli.base.units import SECONDS
from noisyeq_cli.noise.calibration import Calibration, Figure, GateFigures, QubitFigures
from noisyeq_cli.noise.json_data import expect, qubit_list


def read_properties(file: str, data: dict[str, Any], dt: float | None) -> Calibration:
    calibration = Calibration(file, dt)
    for number, entries in enumerate(expect(data.get("qubits"), list, "qubits")):
        named = _by_name(entries, f"qubits[{number}]")
        t1, t2 = _figure(named, "t1", is_time=True), _figure(named, "t2", is_time=True)
        calibration.qubits[number] = QubitFigures(t1, t2, file, _figure(named, "operational") != 0)
    for number, entry in enumerate(expect(data.get("gates"), list, "gates")):
        where = f"gates[{number}]"
        name = expect(expect(entry, dict, where).get("gate"), str, f"{where}.gate").strip()
        named = _by_name(entry.get("parameters"), f"{where}.parameters")
        error = _figure(named, "gate_error") if _figure(named, "operational") != 0 else "is not operational"
        if not name.lower().startswith(("reset", "measure")):
            figures = GateFigures(error, _figure(named, "gate_length", is_time=True), file)
            calibration.add_gate(name, qubit_list(entry.get("qubits"), f"{where}.qubits"), figures)
    return calibration


def _by_name(entries: Any, where: str) -> dict[str, dict[str, Any]]:
    named: dict[str, dict[str, Any]] = {}
    for entry in expect(entries, list, where):
        name = expect(expect(entry, dict, where).get("name"), str, f"a name in {where}").strip().lower()
        if named.setdefault(name, entry) is not entry:
            raise InputError(f"{where} gives '{shorten(name)}' twice")
    return named


def _figure(named: dict[str, dict[str, Any]], name: str, is_time: bool = False) -> Figure:
    entry = named.get(name, {})
    value, unit = entry.get("value"), str(entry.get("unit") or "").strip().lower()
    if value is None:
        return "is missing"
    scale = SECONDS.get(unit) if is_time else {"": 1.0, "%": 0.01}.get(unit)
    try:
        number = float(value)
    except (TypeError, ValueError, OverflowError):
        return f"is '{shorten(str(value))}', not a number,"
    return f"has the unknown unit '{shorten(unit)}'" if scale is None else number * scale
