"""This module takes the figures in Qiskit's Target and in Aer's noise model as `NoiseModel.from_backend`
takes them.
"""

import math
from typing import Any

from qiskit.circuit import Delay, Gate

from noisyeq_cli.base import limits
from noisyeq_cli.base.errors import InputError
from noisyeq_cli.base.messages import input_doubt
from noisyeq_cli.circuit.library import canonical_name
from noisyeq_cli.noise.devices.device import VIRTUAL_GATES
from noisyeq_cli.noise.devices.json_data import number
from noisyeq_cli.noise.devices.properties import (
    MISSING,
    DeviceProperties,
    Figure,
    GateFigures,
    ReadoutFigures,
)

# This T1 in seconds stands for no decay, since a calibration takes only finite lifetimes.
_NO_DECAY = 1e100


def figures_of_target(target: Any, name: str) -> DeviceProperties:
    properties = DeviceProperties(name, dt=target.dt, format_name="Qiskit's Target")
    listed = dict(enumerate(target.qubit_properties or ()))
    for qubit in range(target.num_qubits) if target.num_qubits else [None]:
        t1, t2 = (number(getattr(listed.get(qubit or 0), key, None)) for key in ("t1", "t2"))
        properties.set_qubit(qubit, *_lifetimes(t1, t2))
    has_lifetimes = any(each.t1 != MISSING for each in properties.qubits.values())
    without_error, has_noise = set(), False
    for operation_name, places in target.items():
        operation = target.operation_from_name(operation_name)
        is_gate = isinstance(operation, Gate) and 0 < operation.num_qubits <= limits.CHANNEL_QUBITS
        for qubits, given in places.items():
            error, length = (number(getattr(given, key, None)) for key in ("error", "duration"))
            if operation_name == "measure":
                properties.readout[qubits and qubits[0]] = ReadoutFigures(name, error, length=length)
            elif operation_name == "reset":
                for qubit in qubits or range(target.num_qubits or 0):
                    properties.resets[qubit] = GateFigures(error, length, name)
            elif operation_name.startswith(("measure_", "reset_")):
                for qubit in qubits or range(target.num_qubits or 0):
                    properties.variants[operation_name, qubit] = GateFigures(error, length, name)
            elif is_gate:
                if canonical_name(operation_name) in VIRTUAL_GATES:
                    length = 0 if length == MISSING else length
                elif error == MISSING:
                    without_error.add(operation_name)
                relaxes = has_lifetimes and length != MISSING
                figures = GateFigures(0 if error == MISSING else error, length, name, relaxes)
                _add_gate(properties, operation_name, qubits, operation.num_qubits, figures)
                has_noise = has_noise or bool(figures.error or (relaxes and length))
    if not has_noise and all(each.error in (MISSING, 0) for each in properties.readout.values()):
        raise InputError("it gives no errors, so it would add no noise", file=name, fix="leave it out")
    if without_error:
        cause = f"it gives no error for some gates ({', '.join(sorted(without_error))}), so they get none"
        properties.warnings.append(input_doubt(name, cause))
    return properties


def _lifetimes(t1: Figure, t2: Figure) -> tuple[Figure, Figure]:
    """Fills in a missing T1 or T2 as Aer does: a qubit with T2 alone does not decay, and one with T1 alone
    has T2 = 2·T1.
    """
    if t1 == MISSING and not isinstance(t2, str):
        return _NO_DECAY, t2
    return (t1, 2 * t1) if t2 == MISSING and not isinstance(t1, str) else (t1, t2)


def _add_gate(
    properties: DeviceProperties, name: str, qubits: tuple[int, ...] | None, width: int, figures: GateFigures
) -> None:
    if qubits is None:
        properties.gates_everywhere[canonical_name(name), width] = figures
    else:
        properties.add_gate(name, tuple(qubits), figures)


def figures_for_delays(model: Any, name: str) -> DeviceProperties | None:
    """Returns the T1 and T2 with which Aer relaxes delays.

    They are in a pass, which `to_dict` leaves out and no public name reaches.
    """
    from qiskit_aer.noise import RelaxationNoisePass

    passes = model._custom_noise_passes
    if not passes:
        return None
    relaxation = passes[0]
    if len(passes) > 1 or type(relaxation) is not RelaxationNoisePass or tuple(relaxation._ops) != (Delay,):
        raise InputError("this model has noise passes of its own", file=name, fix="run them on the circuit")
    properties = DeviceProperties(name, dt=relaxation._dt)
    lifetimes = zip(relaxation._t1s.tolist(), relaxation._t2s.tolist(), relaxation._p1s.tolist(), strict=True)
    for qubit, (t1, t2, excited) in enumerate(lifetimes):
        t1, t2 = _lifetimes(*(MISSING if math.isinf(each) else each for each in (t1, t2)))
        warm = "comes with a temperature, which is not supported for delays,"
        properties.set_qubit(qubit, warm if excited else t1, t2)
    return properties
