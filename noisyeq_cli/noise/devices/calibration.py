"""This module looks up the figures that an operation needs.

One that is missing or faulty becomes an error only here.
"""

import math
from typing import assert_never

from noisyeq_cli.base.errors import describe_qubits
from noisyeq_cli.base.messages import Message, input_doubt
from noisyeq_cli.circuit.gates import Gate
from noisyeq_cli.circuit.instruction import Delay, Reset
from noisyeq_cli.circuit.library import canonical_name
from noisyeq_cli.circuit.logic import Measure
from noisyeq_cli.noise.devices.device import lacking_gate
from noisyeq_cli.noise.devices.properties import (
    MISSING,
    DeviceProperties,
    Figure,
    GateFigures,
    QubitFigures,
    ReadoutFigures,
)
from noisyeq_cli.noise.insertion import BadCalibration, seconds_of

SYMMETRIC_GATES = ("cz", "rzz", "rxx", "ryy", "swap", "iswap", "cp")
_MEND = "compile the circuit onto other qubits, or mend the calibration file"
_ADD_LENGTHS = "--schedule needs it: use a device file that gives it, or write the delays into the circuit"


class Calibration:
    def __init__(self, properties: DeviceProperties, dt: float | None) -> None:
        self.file, self._properties, self._dt = properties.file, properties, dt or properties.dt

    def working_qubit(self, qubit: int) -> QubitFigures:
        figures = self._qubit(qubit)
        if not figures.operational:
            raise BadCalibration(f"qubit {qubit} is not operational in {figures.place}", fix=_MEND)
        return figures

    def t1_and_t2(self, qubit: int) -> tuple[float, float]:
        """Returns T1 and T2 in seconds, with T2 capped at 2·T1."""
        figures = self.working_qubit(qubit)
        t1 = _needed(figures.t1, f"T1 of qubit {qubit}", figures.place)
        t2 = _needed(figures.t2, f"T2 of qubit {qubit}", figures.place)
        if not t1 or not t2:
            raise BadCalibration(f"T1 or T2 of qubit {qubit} is 0 in {figures.place}", fix=_MEND)
        return t1, min(t2, 2 * t1)

    def decay_rates(self, qubit: int) -> tuple[float, float]:
        try:
            t1, t2 = self.t1_and_t2(qubit)
        except BadCalibration:
            return 0.0, 0.0
        return 1 / t1, 1 / t2

    def error_and_relaxation_time(self, name: str, qubits: tuple[int, ...]) -> tuple[float, float]:
        figures, what = self._gate(name, qubits), f"'{name}' on {describe_qubits(qubits)}"
        error = _working_error(figures, f"the error of {what}")
        if not figures.relaxes:
            return error, 0
        return error, _needed(figures.length, f"the length of {what}", figures.place)

    def length(self, action: Gate | Measure | Reset | Delay, qubits: tuple[int, ...]) -> float:
        figures: GateFigures | ReadoutFigures | None
        match action:
            case Gate():
                figures, what = self._gate(action.name, qubits), f"'{action.name}'"
            case Measure() | Reset() if self.has_own_length(action.name, qubits[0]):
                if isinstance(action, Reset) and action.name.startswith("measure"):
                    return 0.0  # the length of its measurement includes it
                figures, what = self._properties.variants[action.name, qubits[0]], f"'{action.name}'"
            case Measure():
                figures, what = self._readout(qubits[0]), "a measurement"
            case Reset():
                figures, what = self._properties.resets.get(qubits[0]), "a reset"
            case Delay():
                return seconds_of(action, self._dt, self.file)
            case _:
                assert_never(action)
        length, place = (figures.length, figures.place) if figures else (MISSING, self.file)
        return _needed(length, f"the length of {what} on {describe_qubits(qubits)}", place, _ADD_LENGTHS)

    def has_own_length(self, name: str, qubit: int) -> bool:
        variant = self._properties.variants.get((name, qubit))
        return variant is not None and variant.length != MISSING

    def readout_errors(self, name: str, qubit: int, warnings: list[Message]) -> tuple[float, float]:
        """Returns the probabilities of the two mistakes of this kind of measurement, or else their mean
        twice.
        """
        figures, variant = self._readout(qubit), self._properties.variants.get((name, qubit))
        if variant and variant.error != MISSING:
            error = _working_error(variant, f"the error of '{name}' on qubit {qubit}")
            return error, error
        if name != "measure":
            cause = f"it gives no readout error for '{name}', so that of 'measure' is taken"
            warnings.append(input_doubt(self.file, cause))
        if figures is None and self._properties.own_channels:
            return 0, 0
        if all(each.error == each.p01 == each.p10 == MISSING for each in self._properties.readout.values()):
            cause = "it gives no readout errors, so measurements are taken to have none"
            warnings.append(input_doubt(self.file, cause))
            return 0, 0
        if figures is None:
            raise self._no_qubit(qubit)
        what = f"the readout error of qubit {qubit}"
        p01, p10 = (_needed(probability, what, figures.place) for probability in figures.probabilities)
        if max(p01, p10) > 1:
            raise BadCalibration(f"{what} is {max(p01, p10):g} in {figures.place}", fix=_MEND)
        return p01, p10

    def _qubit(self, qubit: int) -> QubitFigures:
        figures = self._properties.qubits.get(qubit) or self._properties.qubits.get(None)
        if figures is None:
            raise self._no_qubit(qubit)
        return figures

    def _no_qubit(self, qubit: int) -> BadCalibration:
        fix = "compile the circuit for this device first"
        if qubit < (first := self._properties.first_qubit):
            fix = f"it counts its qubits from {first}; {fix}, with physical qubits like ${first}"
        return BadCalibration(f"the device in {self.file} has no qubit {qubit}", fix=fix)

    def _readout(self, qubit: int) -> ReadoutFigures | None:
        return self._properties.readout.get(qubit) or self._properties.readout.get(None)

    def _gate(self, name: str, qubits: tuple[int, ...]) -> GateFigures:
        gate = canonical_name(name)
        gates, everywhere = self._properties.gates, self._properties.gates_everywhere
        for qubit in qubits:
            self._qubit(qubit)
        figures = gates.get((gate, qubits))
        if figures is None and gate in SYMMETRIC_GATES:
            figures = gates.get((gate, qubits[::-1]))
        figures = figures or everywhere.get((gate, len(qubits)))
        if figures is None:
            known = {self._properties.name_of(each) for each, _ in (*gates, *everywhere)}
            raise lacking_gate(self.file, name, qubits, known)
        return figures


def _needed(figure: Figure, what: str, place: str, fix: str = _MEND) -> float:
    if isinstance(figure, str):
        raise BadCalibration(f"{what} {figure} in {place}", fix=fix)
    if not 0 <= figure < math.inf:
        raise BadCalibration(f"{what} is {figure:g} in {place}", fix=fix)
    return figure


def _working_error(figures: GateFigures, what: str) -> float:
    if (error := _needed(figures.error, what, figures.place)) >= 1:
        raise BadCalibration(f"{what} is {error:g} in {figures.place}, which marks it as broken", fix=_MEND)
    return error
