"""This module puts a noise model's channels into a circuit."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple, Protocol

import numpy as np

from noisyeq_cli.base.budget import Budget
from noisyeq_cli.base.errors import InputError
from noisyeq_cli.base.matrices import Array
from noisyeq_cli.base.messages import Message
from noisyeq_cli.circuit.channel import Channel
from noisyeq_cli.circuit.circuit import Circuit
from noisyeq_cli.circuit.column import Column, listed_rows
from noisyeq_cli.circuit.gates import Gate
from noisyeq_cli.circuit.instruction import Conditional, Delay, Operation, Reset, action_of, new_instruction
from noisyeq_cli.circuit.logic import Measure
from noisyeq_cli.circuit.tape import Tape

# Gates come only with noise that is too wide for a channel, and cancel without it.
Placed = tuple[Channel | Gate, tuple[int, ...]]
PlacedOperation = tuple[Channel | Gate | Conditional, tuple[int, ...]]
START = -1  # the position for noise before the first instruction


class Layer(NamedTuple):
    """A layer gives the noise that follows some positions in a circuit.

    At a measurement, the noise belongs to that measurement. Noise on several gates at once needs a moment at
    which none of them has begun, so a layer may give an `order` for the instructions, in which each qubit
    keeps its own. Its noise then comes before its positions, and has its own conditions.
    """

    positions: Array
    noise: Column[tuple[PlacedOperation, ...]]
    order: Array | None = None

    @staticmethod
    def of(noise_at: Mapping[int, Iterable[PlacedOperation]]) -> "Layer":
        return Layer(np.array(list(noise_at), dtype=int), Column.of(map(tuple, noise_at.values())))

    def selected(self, mask: Array) -> "Layer":
        return Layer(self.positions[mask], self.noise.selected(mask))


def on_qubits(noise: Iterable[Placed], qubits: Sequence[int]) -> list[Placed]:
    """Moves noise from the qubits 0, 1, ... to these."""
    return [(operation, tuple(qubits[k] for k in places)) for operation, places in noise]


class BadCalibration(InputError):
    """A figure that the circuit needs is missing from the device file, or marks a broken part."""


class Timing(Protocol):
    def length(self, action: Gate | Measure | Reset | Delay, qubits: tuple[int, ...]) -> float:
        """Returns a length in seconds, or raises an InputError where the device's file does not tell."""

    def has_own_length(self, name: str, qubit: int) -> bool:
        """Returns whether the file times a further kind of measurement or reset.

        If not, `length` gives the plain one's.
        """

    def decay_rates(self, qubit: int) -> tuple[float, float]:
        """Returns 1/T1 and 1/T2, which are 0 where the file does not tell."""


class NoiseModel:
    timing: Timing | None = None
    own_schedule: str | None = None  # how it times a circuit without --schedule, if its noise needs that
    first_qubit = 0  # where its device starts to count
    fills_boxes = False  # it gives the noise that samplomatic's boxes ask for
    dt: float | None = None  # the sample time that it knows

    @property
    def times_waits(self) -> bool:
        """Returns whether its noise may depend on the length of a wait."""
        return False

    @property
    def has_coherent_waits(self) -> bool:
        """Returns whether it may put noise on a wait that an echo can undo."""
        return False

    def fitted_to(self, circuit: Circuit, dt: float | None) -> "NoiseModel":
        """Returns the model as it applies to this circuit, given the sample time that the check has."""
        return self

    def place(self, circuit: Circuit, warnings: list[Message], budget: Budget) -> list[Layer]:
        """Returns the model's layers of noise for a circuit, in the order in which they apply."""
        raise NotImplementedError


def fitted(models: Sequence[NoiseModel], circuit: Circuit, dt: float | None) -> list[NoiseModel]:
    """Returns the models as they apply to a circuit. Without `dt`, that of the first device holds for all."""
    dt = dt or next((model.dt for model in models if model.dt), None)
    return [model.fitted_to(circuit, dt) for model in models]


def seconds_of(delay: Delay, dt: float | None, file: str) -> float:
    """Returns the length of a wait, as the model in `file` needs it."""
    if delay.unit == "stretch":
        raise InputError(
            "the length of a stretched delay is not known", fix="give --schedule, which resolves it"
        )
    if delay.unit != "dt":
        return delay.length
    if dt is None:
        fix = "give the device's sample time, as in --dt 4ns"
        raise InputError(f"this delay is in units of dt, which {file} does not give", fix=fix)
    return delay.length * dt


def insert_noise(circuit: Circuit, models: Sequence[NoiseModel], budget: Budget) -> Circuit:
    """Returns the circuit with the noise of the models, which apply in their order.

    Each channel takes the line of the instruction that it belongs to.
    """
    warnings = list(circuit.warnings)
    try:
        layers = [layer for model in models for layer in model.place(circuit, warnings, budget)]
    except InputError as error:
        raise error.at(circuit.file) from None
    tape, of_measurements = circuit.instructions, dict(circuit.measurement_noise)
    # The last entry of each of these is for START.
    is_special = np.append(tape.where(lambda kind: isinstance(kind, Measure | Conditional)), False)
    lines = np.append(tape.lines, tape.lines[0] if tape else np.int32(0))
    # An instruction and the noise behind it sort by an even key, and the noise before it by the one below.
    keys = np.append(2 * _places_in_order(layers, len(tape), circuit.file), np.int32(-2))
    tapes, owners = [tape], [keys[:-1]]
    for layer in budget.paced(layers, 1):
        parts = [layer]
        if layer.order is None and (special := is_special[layer.positions]).any():
            guarded = _under_conditions(layer.selected(special), tape, of_measurements)
            parts = [layer.selected(~special), guarded]
        for part in parts:
            positions, noise = _written_out(part)
            tapes.append(replace(noise, lines=lines[positions]))
            owners.append(keys[positions] - np.int32(layer.order is not None))
    merged = Tape.joined(tapes).selected(np.concatenate(owners).argsort(kind="stable"))
    return replace(circuit, instructions=merged, measurement_noise=of_measurements, warnings=warnings)


def _places_in_order(layers: Sequence[Layer], length: int, file: str) -> Array:
    """Returns the place of each instruction in the order that the layers ask for."""
    orders = [layer.order for layer in layers if layer.order is not None]
    if not all(np.array_equal(orders[0], order) for order in orders):
        raise InputError(
            "the learned noise models divide this circuit into different layers",
            file=file,
            fix="give one of them",
        )
    return orders[0].argsort().astype(np.int32) if orders else np.arange(length, dtype=np.int32)


def _under_conditions(
    layer: Layer, tape: Tape[Operation], of_measurements: dict[Measure, tuple[Channel, ...]]
) -> Layer:
    """Returns a layer with each channel under the condition of its instruction.

    The noise of a measurement goes into `of_measurements`.
    """
    guarded: dict[int, list[PlacedOperation]] = {}
    for position, noise in zip(layer.positions.tolist(), layer.noise, strict=True):
        kind = tape.kinds[position]
        if isinstance(measure := action_of(kind), Measure):
            for channel, _ in noise:
                assert isinstance(channel, Channel)
                of_measurements[measure] = (*of_measurements.get(measure, ()), channel)
        elif isinstance(kind, Conditional):
            guarded[position] = [(Conditional(kind.condition, action_of(each)), on) for each, on in noise]
    return Layer.of(guarded)


def _written_out(layer: Layer) -> tuple[Array, Tape[Operation]]:
    """Returns one instruction for each channel, as yet without its line, and the position that it follows."""
    table = Tape.of([new_instruction((*placed, 0)) for noise in layer.noise.values for placed in noise])
    lengths = np.fromiter(map(len, layer.noise.values), dtype=np.int32)
    positions = np.repeat(layer.positions.astype(np.int32), lengths[layer.noise.numbers])
    return positions, table.selected(listed_rows(lengths, layer.noise.numbers))
