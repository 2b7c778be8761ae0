"""This module turns a device's figures into channels, by the recipe of Aer's `NoiseModel.from_backend`."""

import functools
import math

import numpy as np

from noisyeq_cli.base.matrices import identity
from noisyeq_cli.base.messages import Message
from noisyeq_cli.circuit.channel import Channel
from noisyeq_cli.circuit.channel_table import depolarizing, named_channel, relaxation_kraus
from noisyeq_cli.circuit.gates import Gate
from noisyeq_cli.circuit.instruction import Delay
from noisyeq_cli.noise.devices.calibration import Calibration
from noisyeq_cli.noise.devices.device import Device
from noisyeq_cli.noise.devices.properties import DeviceProperties
from noisyeq_cli.noise.insertion import Placed


def device_from(properties: DeviceProperties, dt: float | None) -> Device:
    calibration = Calibration(properties, dt)
    device = properties.own_channels or _CalibratedDevice(calibration)
    if properties.own_channels and properties.qubits:
        device.relaxing = _CalibratedDevice(calibration)
    if properties.lengths:
        device.timing = Calibration(properties.lengths, dt)
    device.warnings += properties.warnings
    device.first_qubit, device.dt = properties.first_qubit, properties.dt
    device.readout = functools.partial(_readout, calibration)
    return device


def _readout(calibration: Calibration, name: str, qubit: int, warnings: list[Message]) -> list[Placed]:
    p01, p10 = calibration.readout_errors(name, qubit, warnings)
    return [(named_channel("readout", p01, p10), (qubit,))] if p01 or p10 else []


class _CalibratedDevice(Device):
    def __init__(self, calibration: Calibration) -> None:
        super().__init__(calibration.file)
        self.timing = self._calibration = calibration
        self._t1_and_t2 = functools.cache(calibration.t1_and_t2)
        self._known: dict[tuple[float, float, tuple[int, ...]], list[Placed]] = {}

    def behind_gate(self, gate: Gate, qubits: tuple[int, ...], warnings: list[Message]) -> list[Placed]:
        error, length = self._calibration.error_and_relaxation_time(gate.name, qubits)
        if (key := (error, length, qubits)) not in self._known:
            relaxation = functools.reduce(
                Channel.beside, [self._relaxation(qubit, length) for qubit in qubits]
            )
            channel = _with_error(relaxation, error)
            self._known[key] = [(channel, qubits)] if length or channel is not relaxation else []
        return self._known[key]

    def during_delay(self, delay: Delay, qubit: int, warnings: list[Message]) -> list[Placed]:
        if not (seconds := self._calibration.length(delay, (qubit,))):
            return []
        return [(Channel(relaxation_kraus(*self._t1_and_t2(qubit), seconds), cause=delay.cause), (qubit,))]

    def _relaxation(self, qubit: int, seconds: float) -> Channel:
        if not seconds:
            self._calibration.working_qubit(qubit)
            return named_channel("depolarizing", 0.0)
        return named_channel("thermal_relaxation", *self._t1_and_t2(qubit), seconds)


def _with_error(relaxation: Channel, error: float) -> Channel:
    """Returns the relaxation, behind the depolarizing noise that makes up the rest of the gate's average
    infidelity.
    """
    d = 2**relaxation.width
    explained = relaxation.infidelity * d / (d + 1)
    if error <= explained or d * (1 - explained) <= 1:
        return relaxation
    strength = d * (min(error, d / (d + 1)) - explained) / (d * (1 - explained) - 1)  # Aer's λ
    if strength > 1:
        return depolarizing(relaxation.width, min(1.0, strength * (1 - 1 / d**2))).then(relaxation)
    # With the probability λ the state is replaced by I/d, which relaxes to a diagonal state: |a⟩⟨b| leads
    # there.
    populations = (np.abs(relaxation.kraus) ** 2).sum(axis=(0, 2)) / d
    replacing = identity(d * d).reshape(-1, d, d) * np.sqrt(strength * populations)[:, None]
    return Channel(np.concatenate([math.sqrt(1 - strength) * relaxation.kraus, replacing]))
