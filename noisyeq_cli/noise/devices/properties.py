"""These classes hold what a device file says, in seconds and probabilities."""

from dataclasses import dataclass, field
from typing import NamedTuple

from noisyeq_cli.base import limits
from noisyeq_cli.base.errors import InputError, describe_qubits
from noisyeq_cli.base.messages import Message, input_caveat
from noisyeq_cli.circuit.library import canonical_name
from noisyeq_cli.noise.devices.device import Device

# A figure is a number, or the reason why there is none. That matters only if the circuit needs it.
Figure = float | str
MISSING = "is missing"


class QubitFigures(NamedTuple):
    t1: Figure
    t2: Figure
    place: str  # the file, and the line where there is one
    operational: bool = True


class GateFigures(NamedTuple):
    error: Figure  # the average infidelity
    length: Figure
    place: str
    relaxes: bool = True  # If False, the error is all depolarizing, and only a schedule needs the length.


class ReadoutFigures(NamedTuple):
    place: str
    error: Figure  # the mean of the next two, which some files give alone
    p01: Figure = MISSING  # the probability of reading 1 for 0
    p10: Figure = MISSING  # the probability of reading 0 for 1
    length: Figure = MISSING

    @property
    def probabilities(self) -> tuple[Figure, Figure]:
        return (self.error, self.error) if MISSING in (self.p01, self.p10) else (self.p01, self.p10)


@dataclass
class DeviceProperties:
    """These are the figures of a device.

    Many checks need neither `readout` nor `resets`, so a fault in those never refuses the file itself.
    """

    file: str
    qubits: dict[int | None, QubitFigures] = field(default_factory=dict)  # None: any qubit at all
    gates: dict[tuple[str, tuple[int, ...]], GateFigures] = field(default_factory=dict)  # by canonical name
    gates_everywhere: dict[tuple[str, int], GateFigures] = field(default_factory=dict)  # by name and width
    readout: dict[int | None, ReadoutFigures] = field(default_factory=dict)  # None: every other qubit
    resets: dict[int, GateFigures] = field(default_factory=dict)
    # These are further measurements and resets, like IBM's `measure_2`, by name and qubit. The error is the
    # readout error.
    variants: dict[tuple[str, int], GateFigures] = field(default_factory=dict)
    warnings: list[Message] = field(default_factory=list)
    own_channels: Device | None = None  # the channels that the file lists, which replace Aer's recipe
    # the lengths beside those channels, where a simulator knows its device
    lengths: "DeviceProperties | None" = None
    # the vendor's name of each canonical gate name
    vendor_names: dict[str, str] = field(default_factory=dict)
    first_qubit: int = 0  # where the vendor starts to count
    dt: float | None = None  # the sample time, which only objects tell
    machine: str | None = None  # the chosen machine of a file that lists several
    format_name: str = ""

    def leave_out(self, cause: str) -> None:
        """Warns that the file, or the reading of it, lacks something that real noise has."""
        self.warnings.append(input_caveat(self.file, cause))

    def name_of(self, gate: str) -> str:
        return self.vendor_names.get(gate, gate)

    def set_qubit(self, qubit: int | None, t1: Figure, t2: Figure, operational: bool = True) -> None:
        self.qubits[qubit] = QubitFigures(t1, t2, self.file, operational)

    def add_gate(self, name: str, qubits: tuple[int, ...], figures: GateFigures) -> None:
        limits.enforce(len(qubits), limits.CHANNEL_QUBITS, "qubits for one channel")
        known = self.gates.setdefault((canonical_name(name), qubits), figures)
        if (known.error, known.length) != (figures.error, figures.length):
            raise InputError(f"'{name}' on {describe_qubits(qubits)} is listed twice, with different figures")
