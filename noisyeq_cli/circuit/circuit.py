"""A circuit holds what a file says, in order, with loops and broadcasts written out."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from typing import NamedTuple

from noisyeq_cli.base.errors import InputError
from noisyeq_cli.base.messages import Message
from noisyeq_cli.circuit.channel import Channel
from noisyeq_cli.circuit.instruction import Barrier, Conditional, Delay, Operation, action_of
from noisyeq_cli.circuit.logic import Bit, Formula, Measure, Truth
from noisyeq_cli.circuit.parameters import Domains
from noisyeq_cli.circuit.tape import Tape


class LayoutComment(NamedTuple):
    """This is a layout from a comment in a file, or the one that a compiler has left on a circuit object."""

    qubits: tuple[int, ...]
    line: int
    # How many of the entries are no ancillas, which only a circuit object tells.
    source_width: int | None = None


class QubitNames(NamedTuple):
    """These are the names of Cirq's or pytket's qubits, by which two circuits of one library are matched."""

    library: str
    wires: dict[Hashable, int]  # in the order of the wires


@dataclass
class Circuit:
    file: str
    width: int = 0
    instructions: Tape[Operation] = field(default_factory=lambda: Tape.of([]))
    physical: bool = False  # qubits are written $0, $1, ... and never declared
    qubit_registers: dict[str, int | None] = field(default_factory=dict)  # A single qubit has no size.
    bit_registers: dict[str, int] = field(default_factory=dict)
    # The name that a library gave a register, like Cirq's key 'x+', where OpenQASM needs another.
    register_keys: dict[str, str] = field(default_factory=dict)
    start_comment: LayoutComment | None = None
    end_comment: LayoutComment | None = None
    inputs: set[str] = field(default_factory=set)
    parameters: Domains = field(default_factory=dict)  # the inputs that are free
    warnings: list[Message] = field(default_factory=list)
    bit_values: dict[Bit, Truth] = field(default_factory=dict)  # the final values; the other bits are 0
    # This noise counts only where the measurement is kept. Readout error acts on the outcome, and any other
    # channel on the qubit before.
    measurement_noise: dict[Measure, tuple[Channel, ...]] = field(default_factory=dict)
    output_bits: tuple[Bit, ...] = ()  # the bits that a check compares, whose measurements are kept
    flags: tuple[Truth, ...] = ()  # Post-selection goes by these values, which are outputs behind the bits.
    # This holds in the runs in which a loop on a measurement would have gone on, beyond the rounds written
    # out.
    unfinished: Truth = 0
    unfinished_line: int | None = None  # the line of the first such loop
    qubits_are_outputs: bool = True
    # On these qubits, a reset behind the last measurement wipes an output, and so is not dropped with it.
    wiped_outputs: frozenset[int] = frozenset()
    qubit_names: QubitNames | None = None
    # These are the row and the column of each wire, if the wires are Cirq's GridQubits.
    grid: tuple[tuple[int, int], ...] = ()
    # For a circuit object of Cirq, this is the moment of the instruction at each position.
    moments: tuple[int, ...] = ()
    # tket's implicit permutation: the output that is named like the key lies on the wire of the value.
    moves: dict[int, int] = field(default_factory=dict)
    # A circuit object has no text to quote, so this describes its instruction at a position.
    instruction_at: Callable[[int], str] | None = None

    def quoting(self, error: InputError) -> InputError:
        """Gives an error at a position in this circuit object the instruction there as its text."""
        if self.instruction_at and error.file == self.file and error.line:
            error.text = self.instruction_at(error.line)
        return error

    def qubit_name(self, qubit: int) -> str:
        """Returns a qubit as the file calls it, or else by its number."""
        offset = qubit
        for name, size in self.qubit_registers.items():
            if offset < (length := 1 if size is None else size):
                return name if size is None else f"{name}[{offset}]"
            offset -= length
        return f"${qubit}" if self.physical and not self.instruction_at else f"qubit {qubit}"

    @property
    def conditions(self) -> set[Formula]:
        return {kind.condition for kind in self.instructions.kinds.values if isinstance(kind, Conditional)}

    @property
    def qubits_in_use(self) -> set[int]:
        """Returns the qubits on which any instruction but a barrier acts."""
        tape = self.instructions
        return tape.touched(tape.where(lambda kind: not isinstance(kind, Barrier)))

    @property
    def has_delays(self) -> bool:
        return any(isinstance(action_of(kind), Delay) for kind in self.instructions.kinds.values)
