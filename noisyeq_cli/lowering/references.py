"""This module entangles the inputs of a process with references, so that it prepares its Choi state."""

from collections.abc import Sequence
from dataclasses import replace

from noisyeq_cli.circuit.channel import Channel
from noisyeq_cli.circuit.gates import Gate, LibraryGate
from noisyeq_cli.circuit.instruction import Instruction
from noisyeq_cli.circuit.tape import Tape
from noisyeq_cli.lowering.process import Process

_H, _CX = LibraryGate("h", (), 1), LibraryGate("cx", (), 2)


def pairing(references: Sequence[int], wires: Sequence[int]) -> list[Instruction[Gate | Channel]]:
    """Returns the gates that make a Bell pair of each reference and its wire. In reverse, they undo that."""
    pairs = zip(references, wires, strict=True)
    return [Instruction(gate, qubits, 0) for pair in pairs for gate, qubits in ((_H, pair[:1]), (_CX, pair))]


def with_references(process: Process) -> tuple[Process, tuple[int, ...]]:
    """Returns a process without inputs that prepares the Choi state, and the wires of its references."""
    references = tuple(range(process.first_spare, process.first_spare + len(process.inputs)))
    tape = Tape.joined([Tape.of(pairing(references, process.inputs)), process.tape])
    return replace(process, tape=tape, inputs=()), references
