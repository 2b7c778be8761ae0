"""This module writes the overlap of two circuits as one amplitude of operators with a norm of at most 1."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from noisyeq_cli.base.budget import Budget
from noisyeq_cli.base.matrices import Array, Operator
from noisyeq_cli.lowering.process import Process
from noisyeq_cli.miter.gate_matching import Block, Fused, GateMatcher, Remainder, all_equal
from noisyeq_cli.miter.miter import Miter
from noisyeq_cli.mps.interleaving import Step, interleaved
from noisyeq_cli.mps.shapes import Couplings, couplings_of
from noisyeq_cli.mps.strengths import strengths_of

# A block on more wires can need too many terms as an operator on a tree.
_MOST_BLOCK_WIRES = 6


@dataclass(frozen=True)
class Amplitude:
    """An amplitude is the length of ⟨0|·operators·|0⟩, where the bra leaves out the wires that are discarded.

    With any such wires, it is not `closed`. The operators then project all other wires on |0⟩ themselves.

    It stands for a number that is `scale` times as large, up to `angle` in the arccosine of the amplitude,
    and `slack` in that number. For unitary gates, the scale is 1 and that number is √G.
    """

    sites: list[tuple[int, ...]]  # These are the wires that share a tensor.
    front: list[Operator]  # These prepare the first state.
    gates: list[Operator]
    back: list[Operator]  # These project on the last state.
    is_closed: bool
    ideal_width: int = 0  # The gates on the wires below this commute with the others, and may be interleaved.
    angle: float = 0.0
    scale: float = 1.0
    slack: float = 0.0

    @cached_property
    def site_of(self) -> dict[int, int]:
        return {wire: site for site, wires in enumerate(self.sites) for wire in wires}

    @cached_property
    def strengths(self) -> list[float]:
        return strengths_of(self.gates)

    def couplings(self) -> Couplings:
        sites = ([self.site_of[wire] for wire in gate.qubits] for gate in self.gates)
        return couplings_of(zip(sites, self.strengths, strict=True))

    def steps(self, budget: Budget) -> list[Step]:
        """Returns the positions of the gates in the order in which to apply them."""
        if not self.ideal_width:
            return [(position,) for position in range(len(self.gates))]
        return interleaved(self.gates, self.strengths, self.site_of, self.ideal_width, budget)

    def with_contractions(self) -> "Amplitude":
        """Returns the amplitude with each gate divided by its norm, for gates that are no unitaries."""
        norms = [1.0 if gate.controls else float(np.linalg.norm(gate.matrix, 2)) for gate in self.gates]
        gates = [
            gate._replace(matrix=gate.matrix / norm) for gate, norm in zip(self.gates, norms, strict=True)
        ]
        scale = self.scale * math.exp(math.fsum(map(math.log, norms)))
        # What fusion has changed is a distance between the operators as they were.
        return replace(self, gates=gates, scale=scale, angle=0.0, slack=self.angle)


def of_operators(miter: Miter, tolerances: Sequence[float], max_angle: float, budget: Budget) -> Amplitude:
    """Returns tr(U†·V)/d for a unitary miter, with the ancillas as in gate matching.

    Gate matching first cancels what it can, with the first of the tolerances that discards no more than
    `max_angle`. Without any tolerance, the gates need not be unitary.
    """
    matcher = GateMatcher(miter, budget, open_end=bool(miter.noisy.ancillas))
    left = matcher.unmatched()
    gates = left.operators
    for tolerance in tolerances:
        matched = _with_small_blocks(matcher, tolerance)
        if matched.angle <= max_angle:
            left, gates = matched, [gate.operator for gate in matched.gates]
            break
    offset, wire_of = matcher.ideal_width, matcher.wire_at_end
    pairs = [(qubit, offset + wire) for qubit, wire in enumerate(miter.start)]
    ends = [(wire_of[qubit], wire_of[offset + wire]) for qubit, wire in enumerate(miter.end)]
    back = [all_equal(*pair) for pair in ends] if miter.noisy.ancillas else left.back
    sites = pairs + [(offset + wire,) for wire in miter.noisy.ancillas]
    amplitude = _between(sites, left.front, gates, back)
    return replace(amplitude, ideal_width=offset, angle=left.angle)


def _with_small_blocks(matcher: GateMatcher, tolerance: float) -> Remainder:
    left = matcher.run(tolerance, keep_tangles=False)
    if all(len(block.wires) <= _MOST_BLOCK_WIRES for block in left.front + left.back):
        return left
    return matcher.run(tolerance, _MOST_BLOCK_WIRES, keep_tangles=False)


def of_states(miter: Miter, budget: Budget) -> Amplitude:
    """Returns the overlap of the two Choi states, for an ideal circuit with a pure output.

    The noisy circuit runs first, and then the inverse of the ideal one runs on its outputs.
    """
    ideal, noisy = fused(miter.ideal, budget), fused(miter.noisy, budget)
    wire_of = {
        ideal.end_wire[ours]: noisy.end_wire[theirs]
        for ours, theirs in zip(miter.ideal.outputs, miter.end, strict=True)
    }
    undoing = [
        gate.inverse()._replace(qubits=tuple(map(wire_of.__getitem__, gate.qubits)))
        for gate in reversed(ideal.operators)
    ]
    references = range(len(noisy.end_wire), len(noisy.end_wire) + len(miter.start))
    pairs = list(zip(miter.start, references, strict=True))
    ends = zip(map(wire_of.__getitem__, miter.ideal.inputs), references, strict=True)
    back = [all_equal(*pair) for pair in ends] + [_zero(wire_of[wire]) for wire in miter.ideal.ancillas]
    sites = sorted(pairs + [(wire,) for wire in miter.noisy.ancillas])
    amplitude = _between(sites, [all_equal(*pair) for pair in pairs], noisy.operators + undoing, back)
    return replace(amplitude, angle=ideal.error + noisy.error)


def of_outputs(miter: Miter, budget: Budget) -> list[Amplitude]:
    """Returns the output states of both circuits, if no input is free and the ideal output is pure.

    Site k of each holds output k. Each further site holds a discarded wire of the noisy circuit, which in the
    ideal one is an idle wire.
    """
    states = []
    for process in (miter.ideal, miter.noisy):
        circuit = fused(process, budget)
        outputs = [circuit.end_wire[wire] for wire in process.outputs]
        joined = {wire for gate in circuit.operators if len(gate.qubits) > 1 for wire in gate.qubits}
        wires = outputs + sorted(joined.difference(outputs))
        needed = set(wires)
        gates = [gate for gate in circuit.operators if gate.qubits[0] in needed]
        states.append(Amplitude([(wire,) for wire in wires], [], gates, [], False, angle=circuit.error))
    ideal, noisy = states
    unused = max(ideal.site_of, default=-1) + 1
    idle = [(unused + k,) for k in range(len(noisy.sites) - len(ideal.sites))]
    return [replace(ideal, sites=ideal.sites + idle), noisy]


def fused(process: Process, budget: Budget) -> Fused:
    return Fused(process.gates, max(process.wires, default=0) + 1, budget)


def _between(
    sites: Sequence[tuple[int, ...]], front: list[Block], gates: list[Operator], back: list[Block]
) -> Amplitude:
    """Returns the amplitude between two products of blocks.

    A wire that no block at the back has is discarded.
    """
    seen = {wire for block in back for wire in block.wires}
    joined = (each for each in (*(gate.qubits for gate in gates), *(block.wires for block in front)))
    needed = seen.union(*(wires for wires in joined if len(wires) > 1))
    # A discarded wire that meets no other only scales the amplitude, by 1 if its gates are unitary.
    states = {block.wires[0]: block.tensor for block in front if block.wires[0] not in needed}
    for gate in gates:
        if (wire := gate.qubits[0]) not in needed:
            states[wire] = gate.matrix @ states.get(wire, _zero(wire).tensor)
    return Amplitude(
        [wires for wires in sites if wires[0] in needed] or [()],
        [_preparation(block.tensor, block.wires) for block in front if block.wires[0] in needed],
        [gate for gate in gates if gate.qubits[0] in needed],
        [_preparation(block.tensor.conj(), block.wires).inverse() for block in back],
        is_closed=needed == seen,
        scale=math.prod(float(np.linalg.norm(state)) for state in states.values()),
    )


def _zero(wire: int) -> Block:
    return Block(np.array([1, 0], dtype=complex), (wire,))


def _preparation(tensor: Array, wires: Iterable[int]) -> Operator:
    """Returns |tensor⟩⟨0…0|."""
    matrix = np.zeros((tensor.size, tensor.size), dtype=complex)
    matrix[:, 0] = tensor.ravel()
    return Operator(matrix, tuple(wires))
