"""A device gives noise that depends on a gate's name and qubits.

This is the common part of all device files.
"""

import contextlib
import math
from collections.abc import Callable, Iterable
from typing import NamedTuple, assert_never

from noisyeq_cli.base.budget import Budget
from noisyeq_cli.base.errors import InputError, describe_qubits
from noisyeq_cli.base.messages import Message, caveat, input_caveat, input_doubt
from noisyeq_cli.circuit.boundary import Boundary, find_boundary
from noisyeq_cli.circuit.channel import Channel
from noisyeq_cli.circuit.circuit import Circuit
from noisyeq_cli.circuit.gates import Gate
from noisyeq_cli.circuit.instruction import Barrier, Delay, Reset, action_of
from noisyeq_cli.circuit.logic import Measure
from noisyeq_cli.noise.insertion import START, BadCalibration, Layer, NoiseModel, Placed

# This is any action other than a measurement.
_Other = Gate | Channel | Reset | Barrier | Delay

# Changes of frame have no error on a device, so its model need not list them.
VIRTUAL_GATES = ("rz", "p")


class Listed(NamedTuple):
    """This is one entry of a device file that lists channels."""

    name: str
    qubits: tuple[int, ...] | None  # None: all
    error: float | str  # its average infidelity, or what is wrong with it

    @staticmethod
    def of(name: str, qubits: tuple[int, ...] | None, channels: Iterable[Channel], width: int) -> "Listed":
        """Returns the entry of some channels.

        If there are several, their infidelities add up to first order.
        """
        return Listed(name, qubits, math.fsum(each.infidelity for each in channels) / (1 + 0.5**width))


class Device(NoiseModel):
    def __init__(self, file: str) -> None:
        self.file = file
        self.warnings: list[Message] = []
        self.readout: Callable[[str, int, list[Message]], list[Placed]] = lambda _name, _qubit, _warnings: []
        self.relaxing: Device | None = None  # for delays, where a list of channels comes with T1 and T2

    @property
    def times_waits(self) -> bool:
        return True

    def listed(self) -> Iterable[Listed]:
        return ()

    def at_start(self, qubits: list[int]) -> list[Placed]:
        """Returns the noise before the first instruction. `qubits` are those that the circuit uses."""
        return []

    def behind_gate(self, gate: Gate, qubits: tuple[int, ...], warnings: list[Message]) -> list[Placed]:
        """Returns the noise behind a gate. It may depend only on the gate's name, label and qubits."""
        raise NotImplementedError

    def behind_reset(self, reset: Reset, qubit: int) -> list[Placed]:
        return []

    def before_measurement(self, name: str, qubit: int) -> list[Placed]:
        return []

    def during_delay(self, delay: Delay, qubit: int, warnings: list[Message]) -> list[Placed]:
        raise NotImplementedError

    def place(self, circuit: Circuit, warnings: list[Message], budget: Budget) -> list[Layer]:
        tape, boundary = circuit.instructions, find_boundary(circuit)
        used = tape.touched(tape.where(lambda kind: isinstance(action_of(kind), Gate)))
        used.update(boundary.measured.values(), boundary.measured_and_read.values())
        doubts = list(self.warnings)
        if boundary.measured or not boundary.read:
            which = "the readout error of final measurements" if boundary.read else "readout error"
            doubts.insert(0, caveat("readout_left_out", self.file, which=which))
        if self.first_qubit and not circuit.physical:
            cause = f"it counts its qubits from 1, and qubit k of {circuit.file} is taken for its qubit k"
            doubts.append(input_doubt(self.file, f"{cause}; write physical qubits like $1 to be sure"))
        at_start = Layer.of({START: self.at_start(sorted(used))})
        initial = ((tape.kinds[position], tape.qubits[position][0]) for position in boundary.initial_resets)
        if any(isinstance(reset, Reset) and self.behind_reset(reset, qubit) for reset, qubit in initial):
            doubts.append(input_caveat(self.file, "an initial reset is dropped, and so is its error"))
        behind = self._behind_each(circuit, boundary, used, doubts, budget)
        warnings += dict.fromkeys(doubts)
        return [at_start, behind]

    def _behind_each(
        self, circuit: Circuit, boundary: Boundary, used: set[int], warnings: list[Message], budget: Budget
    ) -> Layer:
        """Returns the noise behind every instruction.

        Each kind is looked up once on each group of qubits, in the order of the file. If some are broken, the
        error lists them all.
        """
        tape = circuit.instructions
        is_measurement = tape.where(lambda kind: isinstance(action_of(kind), Measure))
        (positions,) = (boundary.inside(tape) | is_measurement).nonzero()
        uses = tape.uses.selected(positions)
        first_positions = positions[uses.first_positions()]
        noise: list[tuple[Placed, ...]] = [()] * len(uses.values)
        known: dict[tuple[object, tuple[int, ...]], tuple[Placed, ...]] = {}
        faults: dict[str, BadCalibration] = {}
        for number in budget.paced(first_positions.argsort().tolist(), 64):
            (kind, qubits), position = uses.values[number], int(first_positions[number])
            action = action_of(kind)
            try:
                if isinstance(action, Measure):
                    is_kept, is_read = position not in boundary.outside, action in boundary.read
                    noise[number] = tuple(
                        self._of_measurement(action.name, qubits[0], is_kept, is_read, warnings)
                    )
                    continue
                key = (action.name, action.label) if isinstance(action, Gate) else action, qubits
                if key not in known:
                    known[key] = tuple(self._behind(action, qubits, qubits[0] in used, warnings))
                noise[number] = known[key]
            except BadCalibration as error:
                what = f"'{getattr(action, 'name', 'delay')}' on {describe_qubits(qubits)}"
                faults.setdefault(what, error.at(circuit.file, int(tape.lines[position])))
            except InputError as error:
                if not faults:
                    raise error.at(circuit.file, int(tape.lines[position])) from None
        if faults:
            raise _with_all_places(faults)
        return Layer(positions, uses.with_values(noise))

    def _of_measurement(
        self, name: str, qubit: int, is_kept: bool, is_read: bool, warnings: list[Message]
    ) -> list[Placed]:
        """Returns the noise of a measurement.

        A fault in a figure is an error only where that figure counts.
        """
        noise = []
        with contextlib.nullcontext() if is_kept else contextlib.suppress(InputError):
            noise += self.before_measurement(name, qubit)
        with contextlib.nullcontext() if is_read else contextlib.suppress(InputError):
            noise += self.readout(name, qubit, warnings if is_read else [])
        return noise

    def _behind(
        self, action: _Other, qubits: tuple[int, ...], is_used: bool, warnings: list[Message]
    ) -> list[Placed]:
        try:
            return self._noise_of(action, qubits, warnings)
        except BadCalibration as error:
            if is_used:
                raise
            warnings.append(input_caveat(None, f"{error.cause}; the qubit is idle, so its noise is left out"))
            return []

    def _noise_of(self, action: _Other, qubits: tuple[int, ...], warnings: list[Message]) -> list[Placed]:
        match action:
            case Gate():
                return self.behind_gate(action, qubits, warnings)
            case Delay():
                return self.during_delay(action, qubits[0], warnings)
            case Reset():
                return self.behind_reset(action, qubits[0])
            case Channel() | Barrier():
                return []
            case _:
                assert_never(action)


def _with_all_places(faults: dict[str, BadCalibration]) -> InputError:
    """Returns the first of the errors, whose cause goes on to name the operation and the line of each
    other.
    """
    (_, first), *others = faults.items()
    if others:
        first.cause += f"; also unusable: {'; '.join(f'{what} (line {each.line})' for what, each in others)}"
    return first


def lacking_gate(file: str, name: str, qubits: tuple[int, ...], gates: set[str]) -> InputError:
    return InputError(
        f"the device in {file} has no gate '{name}' on {describe_qubits(qubits)}",
        fix=f"compile the circuit for this device first; its gates are {', '.join(sorted(gates))}",
    )


def noiseless_gates_warning(file: str, name: str, reason: str = "") -> Message:
    cause = f"the model gives no error for some '{name}' gates, so they are noiseless"
    return input_doubt(file, f"{cause}; {reason}" if reason else cause)
