"""An echo runs the noisy circuit and undoes the ideal one, so that their fidelity becomes a probability."""

import itertools
from collections.abc import Iterator, Mapping, Sequence

from noisyeq_cli.base.budget import Budget
from noisyeq_cli.circuit.channel import Channel
from noisyeq_cli.circuit.gates import Gate, OperatorGate
from noisyeq_cli.circuit.instruction import Instruction
from noisyeq_cli.circuit.tape import Tape
from noisyeq_cli.lowering.process import Process
from noisyeq_cli.lowering.references import pairing, with_references
from noisyeq_cli.miter.miter import Miter
from noisyeq_cli.trajectories.choice import Need, Priced, Programs
from noisyeq_cli.trajectories.program import StateKind

# From this many inputs on, a random state stands in for their references. That moves F by at most 2⁻ⁿ.
LEAST_SCRAMBLED = 10


def inverse_on(process: Process, place: Mapping[int, int]) -> list[Instruction[Gate | Channel]]:
    """Returns the inverse of a process's gates, with each wire at its `place`."""
    inverses = {
        gate: [(OperatorGate(part.inverse()), part.qubits) for part in gate.parts[::-1] if part.qubits]
        for gate in process.gates.operations.values
    }
    return [
        Instruction(part, tuple(place[wires[k]] for k in qubits), 0)
        for gate, wires, _ in list(process.gates)[::-1]
        for part, qubits in inverses[gate]
    ]


def echo_programs(
    miter: Miter, wanted: Sequence[int], budget: Budget, kinds: Sequence[StateKind]
) -> Iterator[tuple[Priced, float]]:
    """Yields programs whose outputs are all 0 with the probability F, each with the most by which that may
    exceed F.

    Any flags are the last noisy outputs. The wires that the ideal circuit discards are taken to end in |0⟩.
    """
    ideal, noisy, flags = miter.ideal, miter.noisy, miter.end[len(miter.ideal.outputs) :]
    prepared, references = with_references(noisy)
    spare = itertools.count(noisy.first_spare + len(references))
    place = dict(zip(ideal.outputs, miter.end, strict=False)) | dict(
        zip(ideal.discarded, spare, strict=False)
    )
    undoing, inputs = inverse_on(ideal, place), [place[wire] for wire in ideal.inputs]
    zeros = (*(place[wire] for wire in ideal.ancillas), *flags)

    def candidates(process: Process, allowed: Sequence[StateKind]) -> list[Priced]:
        return list(Programs(process, Need.OUTCOMES, budget, wanted, sums_readout=False).candidates(allowed))

    tape = Tape.joined([prepared.tape, Tape.of(undoing + pairing(references, inputs)[::-1])])
    outputs = (*references, *inputs, *zeros)
    paired = candidates(Process(tape, (), outputs, len(outputs), noisy.origins), kinds)
    yield from ((each, 0.0) for each in paired)
    has_frames = any(each.program.kind is StateKind.FRAMES for each in paired)
    if len(inputs) >= LEAST_SCRAMBLED and StateKind.VECTORS in kinds and not has_frames:
        tape = Tape.joined([noisy.tape, Tape.of(undoing)])
        scrambled = Process(tape, noisy.inputs, (*inputs, *zeros), len(zeros), noisy.origins)
        yield from ((each, 0.5 ** len(inputs)) for each in candidates(scrambled, [StateKind.VECTORS]))
