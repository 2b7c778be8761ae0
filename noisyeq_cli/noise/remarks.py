"""This module warns where a circuit asks for more than its noise models can show."""

import functools
from collections.abc import Iterator, Sequence

from noisyeq_cli.base.messages import Message, caveat, input_doubt
from noisyeq_cli.circuit.channel import Channel
from noisyeq_cli.circuit.circuit import Circuit
from noisyeq_cli.circuit.gates import Gate, GateFamily
from noisyeq_cli.circuit.instruction import Barrier, Delay, Operation, action_of
from noisyeq_cli.noise.insertion import NoiseModel

# A smaller entry of a gate's matrix counts as 0. Files round their angles.
_NEGLIGIBLE = 1e-6


def remarks_on(circuit: Circuit, models: Sequence[NoiseModel]) -> Iterator[Message]:
    """Yields the warnings for a circuit as it was written, before any waits or noise are inserted."""
    may_drift = Channel in circuit.instructions.types or any(model.has_coherent_waits for model in models)
    if models and not may_drift and (line := _first_decoupling_pulse(circuit)) is not None:
        yield caveat("decoupling_in_vain", circuit.file, line)
    yield from _about_boxes(circuit, models)


def _about_boxes(circuit: Circuit, models: Sequence[NoiseModel]) -> Iterator[Message]:
    """Warns of the first box whose noise no model gives, and of the first twirl that may change some
    noise.
    """
    tape, causes = circuit.instructions, dict[str, int]()
    has_maps = any(model.fills_boxes for model in models)
    # Twirling leaves a Pauli-Lindblad map as it is.
    has_other_noise = Channel in tape.types or not all(model.fills_boxes for model in models)
    for position in tape.positions(lambda kind: isinstance(kind, Barrier) and kind.role == "opens"):
        edge, line = tape.kinds[position], int(tape.lines[position])
        assert isinstance(edge, Barrier) and edge.box
        if edge.box.noise is not None and not has_maps:
            causes.setdefault("this box asks for noise, and no Pauli-Lindblad map is given", line)
        if edge.box.is_twirled and has_other_noise:
            causes.setdefault("the twirl of this box is left out, though it may change the noise", line)
    return (input_doubt(circuit.file, cause, line) for cause, line in causes.items())


def _first_decoupling_pulse(circuit: Circuit) -> int | None:
    """Returns the line of the first π pulse that lies between two delays, apart from changes of frame."""
    if not circuit.has_delays:
        return None
    # A qubit is listed while it is behind a delay, with the line of the one pulse that has come since.
    pulses: dict[int, int | None] = {}
    tape, flips_of = circuit.instructions, functools.cache(_flips)
    for position, (kind, qubits) in enumerate(zip(tape.kinds, tape.qubits, strict=True)):
        action = action_of(kind)
        if isinstance(action, Delay) and (action.length or action.unit == "stretch"):
            if (pulse := pulses.get(qubits[0])) is not None:
                return pulse
            pulses[qubits[0]] = None
        elif not isinstance(action, Barrier | Delay) and not pulses.keys().isdisjoint(qubits):
            flips = flips_of(kind)[tape.members[position] if isinstance(kind, GateFamily) else 0]
            if flips and pulses[qubits[0]] is None:
                pulses[qubits[0]] = int(tape.lines[position])
            elif flips is not False:
                for qubit in qubits:
                    pulses.pop(qubit, None)
    return None


def _flips(kind: Operation) -> list[bool | None]:
    """Classifies a gate, or each member of a family of gates.

    True means that it exchanges |0⟩ and |1⟩, False that it is diagonal, and None anything else.
    """
    if not isinstance(kind, Gate) or kind.width != 1 or kind.is_symbolic:
        return [None] * (len(kind.angles) if isinstance(kind, GateFamily) else 1)
    matrices = kind.matrices() if isinstance(kind, GateFamily) else kind.matrix()[None]
    columns = abs(matrices[:, :, 0]).tolist()
    return [
        True if kept < _NEGLIGIBLE else False if flipped < _NEGLIGIBLE else None for kept, flipped in columns
    ]
