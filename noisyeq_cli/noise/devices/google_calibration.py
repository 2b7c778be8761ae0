"""This module reads the metrics of Google's `Calibration`, as `cirq.to_json` writes it."""

import re
from typing import Any

from noisyeq_cli.base.errors import InputError, shorten
from noisyeq_cli.noise.devices.google_model import GoogleModel, GridQubit, Metrics
from noisyeq_cli.noise.devices.json_data import expect, member, number
from noisyeq_cli.noise.devices.properties import DeviceProperties, Figure, GateFigures
from noisyeq_cli.noise.devices.reader import DeviceFile, DeviceFormat

_TARGET = re.compile(r"q?(-?[0-9]{1,9})_(-?[0-9]{1,9})")
_USED = re.compile(
    r"single_qubit_(?:idle_t1_micros|p00_error|p11_error|rb_(?:incoherent|pauli)_error_per_gate)"
    r"|two_qubit_parallel_(?:cz|sycamore|sqrt_iswap)_gate_xeb_"
    r"(?:pauli|entangler_theta|entangler_phi)_error_per_cycle"
)
# Protocol buffers write their fields in either of two spellings.
_NUMBERS = ("doubleval", "double_val", "int32val", "int32_val", "int64val", "int64_val")


def _read(file: DeviceFile) -> DeviceProperties | None:
    data = file.json_object
    if "noiseproperties" in str(data.get("cirq_type", "")).lower():
        fix = "save the Calibration that it was built from, with cirq.to_json(calibration, path)"
        raise InputError(f"this is Cirq's {shorten(str(data['cirq_type']))}, which is not read", fix=fix)
    is_named = data.get("cirq_type") == "Calibration"
    # Cirq wraps the protocol buffer, whose own list has the same key.
    entries = data["metrics"].get("metrics") if isinstance(data.get("metrics"), dict) else data.get("metrics")
    has_targets = isinstance(entries, list) and any(
        isinstance(each, dict) and "targets" in each for each in entries
    )
    if not is_named and not has_targets:
        return None
    metrics: Metrics = {}
    for entry in file.budget.paced(expect(entries or [], list, "'metrics'"), 256):
        name = member(expect(entry, dict, "each metric"), "name", str).strip().lower()
        if _USED.fullmatch(name):
            place, value = (name, _targets(name, entry)), _value(entry)
            if metrics.setdefault(place, value) is not value and metrics[place] != value:
                metrics[place] = "is listed with two values"
    if not metrics:
        raise InputError("this calibration has no lifetimes and no errors of gates")
    model = GoogleModel(file.name, metrics)
    properties = DeviceProperties(file.name, own_channels=model)
    for k, qubit in enumerate(model.qubits):
        properties.set_qubit(k, *model.lifetimes(qubit))
        properties.resets[k] = GateFigures(0.0, model.lengths["reset"], file.name)
    if lacking := model.lacking_metrics():
        properties.leave_out(f"it lacks {', '.join(lacking)} in some places, where 0 is taken, as in Cirq")
    return properties


def _targets(name: str, entry: dict[str, Any]) -> tuple[GridQubit, ...]:
    """Returns a metric's qubits in sorted order, since the figures of a pair hold in both directions."""
    matches = [_TARGET.fullmatch(str(each).strip()) for each in member(entry, "targets", list)]
    qubits = {(int(match[1]), int(match[2])) for match in matches if match}
    if not len(qubits) == len(matches) == (1 if name.startswith("single") else 2):
        cause = f"the targets of '{name}' are {shorten(str(entry.get('targets')))}"
        raise InputError(cause, fix="give its qubits by row and column, like 4_5")
    return tuple(sorted(qubits))


def _value(entry: dict[str, Any]) -> Figure:
    values = member(entry, "values", list)
    if len(values) != 1 or not isinstance(values[0], dict):
        return "is not one number"
    return number(next((values[0][key] for key in _NUMBERS if key in values[0]), None))


FORMAT = DeviceFormat("Google's calibration", _read)
