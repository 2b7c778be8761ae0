"""This module turns Google's metrics into the noise that Cirq's `NoiseModelFromGoogleNoiseProperties` has.

docs/devices.md gives the meaning of each metric.
"""

import copy
import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from noisyeq_cli.base.errors import InputError, describe_qubits
from noisyeq_cli.base.messages import Message, input_caveat
from noisyeq_cli.circuit.channel import Channel
from noisyeq_cli.circuit.channel_table import depolarizing, named_channel
from noisyeq_cli.circuit.circuit import Circuit
from noisyeq_cli.circuit.gates import Gate, library_gate
from noisyeq_cli.circuit.instruction import PHYSICAL_Z, Delay, Reset, action_of
from noisyeq_cli.circuit.library import canonical_name
from noisyeq_cli.circuit.logic import Measure
from noisyeq_cli.noise.devices.device import Device, Listed, lacking_gate
from noisyeq_cli.noise.devices.properties import MISSING, Figure
from noisyeq_cli.noise.insertion import BadCalibration, Placed, seconds_of
from noisyeq_cli.noise.schedule import MOMENTS

GridQubit = tuple[int, int]
Metrics = dict[tuple[str, tuple[GridQubit, ...]], Figure]

_ONE_QUBIT_ERROR = "single_qubit_rb_pauli_error_per_gate"
_TWO_QUBIT_ERROR = "two_qubit_parallel_{}_gate_xeb_{}_error_per_cycle"
_ENTANGLERS = {"cz": "cz", "sycamore": "syc", "sqrt_iswap": "sqisw"}
# These are the library's names for each of Cirq's classes of gates. Cirq exports PhasedXZGate as `u3`.
_CLASSES = {
    "virtual": "id z s sdg t tdg rz p u1",
    "phased_xz": "pxz u u2 u3",
    "rotation": "x sx sxdg rx y ry h r prx",
    "cz": "cz cp",
    "sycamore": "syc fsim",
    "sqrt_iswap": "sqisw iswap xy",
}
_CLASS_OF = {canonical_name(name): kind for kind, names in _CLASSES.items() for name in names.split()}
# A calibration has no lengths. These are those of cirq-google 1.7 in nanoseconds, for Willow and for the
# Sycamore processors.
_WILLOW = {"physical_z": 0, "phased_xz": 25, "rotation": 25, "cz": 42, "measure": 600, "reset": 160}
_SYCAMORE = {
    "physical_z": 25,
    "phased_xz": 25,
    "cz": 32,
    "sycamore": 32,
    "sqrt_iswap": 32,
    "measure": 4000,
    "reset": 250,
}
# Cirq lets the Sycamore gate last as long as any FSimGate, but takes only these seconds of relaxation off its
# error.
_SYCAMORE_GATE = 12e-9
# Cirq takes this Tφ, in seconds, where T1 explains all of the incoherent error.
_NO_DEPHASING = 10.0
_MEND = "put the circuit onto other qubits, or mend the calibration file"


class GoogleModel(Device):
    own_schedule = MOMENTS

    def __init__(self, file: str, metrics: Metrics) -> None:
        super().__init__(file)
        self._metrics, self.timing = metrics, self
        self.qubits = sorted({qubit for _, qubits in metrics for qubit in qubits})
        is_sycamore = any("sycamore" in name or "sqrt_iswap" in name for name, _ in metrics)
        self.lengths = {"virtual": 0.0} | {
            kind: ns * 1e-9 for kind, ns in (_SYCAMORE if is_sycamore else _WILLOW).items()
        }
        self._grid = tuple(self.qubits)  # the qubit on each wire of the circuit

    def fitted_to(self, circuit: Circuit, dt: float | None) -> "GoogleModel":
        _refuse_other_fsim_gates(circuit)
        fitted = copy.copy(self)
        fitted.timing, fitted.dt = fitted, dt
        fitted._grid = circuit.grid if len(circuit.grid) == circuit.width else self._grid
        return fitted

    def lifetimes(self, qubit: GridQubit) -> tuple[Figure, Figure]:
        """Returns T1 and T2 in seconds.

        The incoherent error of a pulse of length t is t/(3·T1) + t/(3·Tφ).
        """
        micros, incoherent = (
            self._metrics.get((name, (qubit,)), MISSING)
            for name in ("single_qubit_idle_t1_micros", "single_qubit_rb_incoherent_error_per_gate")
        )
        if isinstance(micros, str) or not 0 < micros < math.inf:
            return micros, MISSING
        if isinstance(incoherent, str) or not math.isfinite(incoherent):
            return micros * 1e-6, incoherent
        dephasing = 3 * incoherent / self.lengths["phased_xz"] - 1e6 / micros  # 1/Tφ
        return micros * 1e-6, 1 / (0.5e6 / micros + (dephasing if dephasing > 0 else 1 / _NO_DEPHASING))

    def lacking_metrics(self) -> list[str]:
        """Returns the readout errors and errors of angles that some calibrated qubit or gate does not
        have.
        """
        wanted: list[tuple[str, tuple[GridQubit, ...]]] = [
            (f"single_qubit_{each}_error", (qubit,)) for each in ("p00", "p11") for qubit in self.qubits
        ]
        gates = [(name, qubits) for name, qubits in self._metrics if "_xeb_pauli_" in name]
        wanted += (
            (name.replace("pauli", f"entangler_{each}"), on)
            for each in ("theta", "phi")
            for name, on in gates
        )
        return sorted({name for name, qubits in wanted if (name, qubits) not in self._metrics})

    def listed(self) -> Iterator[Listed]:
        number = {qubit: k for k, qubit in enumerate(self.qubits)}
        names = {_TWO_QUBIT_ERROR.format(kind, "pauli"): name for kind, name in _ENTANGLERS.items()}
        for (metric, qubits), error in sorted(
            self._metrics.items(), key=lambda item: (len(item[0][1]), item[0])
        ):
            place, d = tuple(map(number.__getitem__, qubits)), 2 ** len(qubits)
            if metric == _ONE_QUBIT_ERROR or metric in names:
                yield Listed(
                    names.get(metric, "pxz"), place, error if isinstance(error, str) else error * d / (d + 1)
                )
        for qubit, k in number.items():
            if errors := [each for each in self._readout_errors(qubit) if each != MISSING]:
                fault = next((each for each in errors if isinstance(each, str)), None)
                yield Listed("readout", (k,), fault or sum(map(float, errors)) / 2)

    def length(self, action: Gate | Measure | Reset | Delay, qubits: tuple[int, ...]) -> float:
        if isinstance(action, Delay):
            return seconds_of(action, self.dt, self.file)
        if isinstance(action, Gate):
            return self.lengths[self._class_of(action, qubits)]
        return self.lengths["measure" if isinstance(action, Measure) else "reset"]

    def has_own_length(self, name: str, qubit: int) -> bool:
        return False

    def decay_rates(self, qubit: int) -> tuple[float, float]:
        return 0.0, 0.0  # No wait is ever left out, so none is estimated.

    def behind_gate(self, gate: Gate, qubits: tuple[int, ...], warnings: list[Message]) -> list[Placed]:
        kind = self._class_of(gate, qubits)
        if kind == "rotation":
            cause = f"as in Cirq, '{gate.name}' only relaxes, and only PhasedXZGate and u3 get the RB error"
            warnings.append(input_caveat(self.file, cause))
        if kind in ("virtual", "rotation"):
            return self._relaxation(qubits, self.lengths[kind])
        if len(qubits) == 1:
            return self._with_error(self._error(_ONE_QUBIT_ERROR, qubits), qubits, self.lengths[kind])
        error = self._error(_TWO_QUBIT_ERROR.format(kind, "pauli"), qubits)
        angles = tuple(
            self._figure(_TWO_QUBIT_ERROR.format(kind, f"entangler_{each}"), qubits, 0.0)
            for each in ("theta", "phi")
        )
        coherent = [(Channel(library_gate("fsim", angles, 2).matrix()[None]), qubits)] if any(angles) else []
        if kind == "sycamore":
            error += _infidelity(self._relaxation(qubits, self.lengths[kind]))
            error -= _infidelity(self._relaxation(qubits, _SYCAMORE_GATE))
        return self._with_error(error, qubits, self.lengths[kind], *coherent)

    def behind_reset(self, reset: Reset, qubit: int) -> list[Placed]:
        return self._with_error(self._error(_ONE_QUBIT_ERROR, (qubit,)), (qubit,), self.lengths["reset"])

    def before_measurement(self, name: str, qubit: int) -> list[Placed]:
        up, down = (self._error(f"single_qubit_{each}_error", (qubit,), 0.0) for each in ("p00", "p11"))
        if not up + down:
            return []
        if up + down > 1:
            raise BadCalibration(
                f"the readout errors of {self._names((qubit,))} add up to over 1 in {self.file}", fix=_MEND
            )
        damping = named_channel("generalized_amplitude_damping", up + down, down / (up + down))
        return [(replace(damping, cause="readout"), (qubit,))]

    def during_delay(self, delay: Delay, qubit: int, warnings: list[Message]) -> list[Placed]:
        return self._relaxation((qubit,), self.length(delay, (qubit,)), delay.cause)

    def _with_error(
        self, error: float, qubits: tuple[int, ...], seconds: float, *coherent: Placed
    ) -> list[Placed]:
        """Returns depolarizing noise for what the other parts leave of a Pauli error, followed by those
        parts.
        """
        others = [*coherent, *self._relaxation(qubits, seconds)]
        rest = error - _infidelity(others)
        return [(depolarizing(len(qubits), rest), qubits), *others] if rest > 0 else others

    def _relaxation(self, qubits: tuple[int, ...], seconds: float, cause: str = "") -> list[Placed]:
        noise: list[Placed] = []
        for wire, qubit in zip(qubits, self._on(qubits), strict=True):
            if seconds:
                times = zip(self.lifetimes(qubit), ("T1", "the incoherent error"), strict=True)
                t1, t2 = (
                    self._usable(time, f"{what} of {self._names((wire,))}", is_time=True)
                    for time, what in times
                )
                channel = named_channel("thermal_relaxation", t1, t2, seconds)
                noise.append((replace(channel, cause=cause) if cause else channel, (wire,)))
        return noise

    def _class_of(self, gate: Gate, qubits: tuple[int, ...]) -> str:
        kind = "physical_z" if gate.label == PHYSICAL_Z else _CLASS_OF.get(canonical_name(gate.name))
        if kind is None or kind not in self.lengths or (kind in _ENTANGLERS) != (len(qubits) == 2):
            known = {
                name
                for each, name in _ENTANGLERS.items()
                if any(f"_{each}_" in metric for metric, _ in self._metrics)
            }
            raise lacking_gate(self.file, gate.name, qubits, {"pxz", "u3", "rz", *known})
        return kind

    def _on(self, wires: tuple[int, ...]) -> list[GridQubit]:
        for wire in wires:
            if wire >= len(self._grid) or self._grid[wire] not in self.qubits:
                name = f"q{self._grid[wire]}" if wire < len(self._grid) else wire
                raise BadCalibration(f"the device in {self.file} has no qubit {name}", fix=_MEND)
        return [self._grid[wire] for wire in wires]

    def _names(self, wires: tuple[int, ...]) -> str:
        return describe_qubits(
            [f"{wire} = q{qubit}" for wire, qubit in zip(wires, self._on(wires), strict=True)]
        )

    def _readout_errors(self, qubit: GridQubit) -> list[Figure]:
        return [
            self._metrics.get((f"single_qubit_{each}_error", (qubit,)), MISSING) for each in ("p00", "p11")
        ]

    def _figure(self, metric: str, wires: tuple[int, ...], default: Figure = MISSING) -> float:
        figure = self._metrics.get((metric, tuple(sorted(self._on(wires)))), default)
        return self._usable(figure, f"{metric} of {self._names(wires)}")

    def _error(self, metric: str, wires: tuple[int, ...], default: Figure = MISSING) -> float:
        if not 0 <= (error := self._figure(metric, wires, default)) < 1:
            raise BadCalibration(f"{metric} of {self._names(wires)} is {error:g} in {self.file}", fix=_MEND)
        return error

    def _usable(self, figure: Figure, what: str, *, is_time: bool = False) -> float:
        if isinstance(figure, str) or not math.isfinite(figure) or (is_time and figure <= 0):
            fault = figure if isinstance(figure, str) else f"is {figure:g}"
            raise BadCalibration(f"{what} {fault} in {self.file}", fix=_MEND)
        return figure


def _infidelity(noise: list[Placed]) -> float:
    return math.fsum(channel.infidelity for channel, _ in noise if isinstance(channel, Channel))


def _refuse_other_fsim_gates(circuit: Circuit) -> None:
    """Raises an InputError for an `fsim` that is not the Sycamore gate, since no metric gives its error."""
    tape = circuit.instructions
    for position in tape.positions(lambda kind: getattr(action_of(kind), "name", "") == "fsim"):
        gate = action_of(tape[position].operation)
        assert isinstance(gate, Gate)
        if gate.is_symbolic or not np.allclose(gate.matrix(), library_gate("syc", (), 2).matrix(), atol=1e-6):
            cause = "Google's calibration gives no error for an 'fsim' other than the Sycamore gate"
            raise InputError(cause, file=circuit.file, line=int(tape.lines[position]))
