"""Puts a noise model's channels into a circuit."""

from dataclasses import replace
from typing import Protocol

from noisyeq_cli.base import limits
from noisyeq_cli.base.budget import Budget
from noisyeq_cli.base.errors import InputError
from noisyeq_cli.circuit.channel import Channel
from noisyeq_cli.circuit.circuit import Circuit, Instruction

Placed = tuple[Channel, tuple[int, ...]]
# For some positions in a circuit, the channels that follow, in order.
Placement = dict[int, list[Placed]]


class NoiseModel(Protocol):
    def place(self, circuit: Circuit, warnings: list[str], budget: Budget) -> Placement: ...


def insert_noise(circuit: Circuit, model: NoiseModel, budget: Budget) -> Circuit:
    """Each channel takes the line of the instruction that it follows."""
    warnings = list(circuit.warnings)
    try:
        placement = model.place(circuit, warnings, budget)
    except InputError as error:
        raise error.at(circuit.file) from None
    instructions: list[Instruction] = []
    append, new = instructions.append, tuple.__new__
    for position, instruction in enumerate(budget.paced(circuit.instructions)):
        append(instruction)
        for channel, qubits in placement.get(position, ()):
            append(new(Instruction, (channel, qubits, instruction[2])))
    return replace(circuit, instructions=instructions, warnings=warnings)


def enforce_site_limit(sites: int) -> None:
    limits.enforce(sites, 4 * limits.OPERATIONS, "noise sites")
