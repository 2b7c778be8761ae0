"""Turns a device's figures into channels, by the recipe of Aer's `NoiseModel.from_backend`."""

import functools

from noisyeq_cli.base.errors import InputError
from noisyeq_cli.circuit.channel import Channel
from noisyeq_cli.circuit.channel_table import depolarizing, named_channel
from noisyeq_cli.circuit.circuit import Delay
from noisyeq_cli.circuit.library import canonical_name
from noisyeq_cli.noise.devices.device import BadCalibration, Device, describe_qubits
from noisyeq_cli.noise.devices.properties import MISSING, DeviceProperties, Figure

_SYMMETRIC = ("cz", "rzz", "rxx", "ryy", "swap", "iswap", "cp")


def device_from(properties: DeviceProperties, dt: float | None) -> Device:
    device = properties.own_channels or _CalibratedDevice(properties, dt)
    device.warnings += properties.warnings
    device.readout = functools.partial(_readout, properties)
    return device


def _readout(properties: DeviceProperties, qubit: int, warnings: list[str]) -> Channel | None:
    """From the chances of the two mistakes, or else from their mean."""
    figures = properties.readout.get(qubit) or properties.readout.get(None)
    if figures is None and properties.own_channels:
        return None
    if all(each.error == each.p01 == each.p10 == MISSING for each in properties.readout.values()):
        warnings.append(
            f"{properties.file}: it gives no readout errors, so measurements are taken to have none"
        )
        return None
    if figures is None:
        raise _unusable(f"the device in {properties.file} has no qubit {qubit}")
    chances = (figures.error,) * 2 if MISSING in (figures.p01, figures.p10) else (figures.p01, figures.p10)
    p01, p10 = (_needed(chance, f"the readout error of qubit {qubit}", figures.place) for chance in chances)
    if max(p01, p10) > 1:
        raise _unusable(f"the readout error of qubit {qubit} is {max(p01, p10):g} in {figures.place}")
    return named_channel("readout", p01, p10) if p01 or p10 else None


class _CalibratedDevice(Device):
    def __init__(self, properties: DeviceProperties, dt: float | None) -> None:
        super().__init__(properties.file)
        self._qubits, self._gates, self._dt = properties.qubits, properties.gates, dt

    def behind_gate(self, name: str, qubits: tuple[int, ...], warnings: list[str]) -> Channel | None:
        gate = canonical_name(name)
        if missing := [qubit for qubit in qubits if qubit not in self._qubits]:
            fix = "compile the circuit for this device first"
            raise InputError(f"the device in {self.file} has no qubit {missing[0]}", fix=fix)
        figures = self._gates.get((gate, qubits))
        if figures is None and gate in _SYMMETRIC:
            figures = self._gates.get((gate, qubits[::-1]))
        if figures is None:
            raise self.lacks(name, qubits, {known for known, _ in self._gates})
        what = f"'{name}' on {describe_qubits(qubits)}"
        error = _needed(figures.error, f"the error of {what}", figures.place)
        if error >= 1:
            raise _unusable(f"the error of {what} is {error:g} in {figures.place}, which marks it as broken")
        length = _needed(figures.length, f"the length of {what}", figures.place)
        relaxation = functools.reduce(Channel.beside, [self._relaxation(qubit, length) for qubit in qubits])

        # Depolarizing makes up what relaxation does not explain of the average infidelity.
        d = 2 ** len(qubits)
        explained = relaxation.infidelity * d / (d + 1)
        if error <= explained or d * (1 - explained) <= 1:
            return relaxation if length else None
        strength = d * (min(error, d / (d + 1)) - explained) / (d * (1 - explained) - 1)  # Aer's λ
        return depolarizing(len(qubits), min(1.0, strength * (1 - 1 / d**2))).then(relaxation)

    def during_delay(self, delay: Delay, qubit: int, warnings: list[str]) -> Channel | None:
        if delay.unit == "stretch":
            raise InputError("the length of a stretched delay is not known", fix="schedule the circuit first")
        if delay.unit == "dt" and self._dt is None:
            fix = "give the device's sample time, as in --dt 4ns"
            raise InputError(f"this delay is in units of dt, which {self.file} does not give", fix=fix)
        seconds = delay.length * (self._dt if delay.unit == "dt" and self._dt else 1)
        return Channel(self._relaxation(qubit, seconds).kraus, "delay") if seconds else None

    def _relaxation(self, qubit: int, seconds: float) -> Channel:
        figures = self._qubits.get(qubit)
        if figures is None:
            raise _unusable(f"the device in {self.file} has no qubit {qubit}")
        if not figures.operational:
            raise _unusable(f"qubit {qubit} is not operational in {figures.place}")
        if not seconds:
            return named_channel("depolarizing", 0.0)
        t1 = _needed(figures.t1, f"T1 of qubit {qubit}", figures.place)
        t2 = _needed(figures.t2, f"T2 of qubit {qubit}", figures.place)
        if not t1 or not t2:
            raise _unusable(f"T1 or T2 of qubit {qubit} is 0 in {figures.place}")
        return named_channel("thermal_relaxation", t1, min(t2, 2 * t1), seconds)


def _needed(figure: Figure, what: str, place: str) -> float:
    if isinstance(figure, str):
        raise _unusable(f"{what} {figure} in {place}")
    if not 0 <= figure < float("inf"):
        raise _unusable(f"{what} is {figure:g} in {place}")
    return figure


def _unusable(cause: str) -> BadCalibration:
    return BadCalibration(cause, fix="compile the circuit onto other qubits, or mend the calibration file")
