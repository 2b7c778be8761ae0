"""This simulates a process without noise.

Gate matching keeps the state in small blocks, or else a state vector holds it.
"""

import functools
import math
from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from noisyeq_cli.base import costs
from noisyeq_cli.base.groups import Groups
from noisyeq_cli.base.matrices import Array, Operator
from noisyeq_cli.circuit.tape import Tape
from noisyeq_cli.lowering.process import Process
from noisyeq_cli.methods.backends.vectors import AMPLITUDE_BYTES, LEAST_BITS, VectorCircuit
from noisyeq_cli.methods.states.state import Part, Simulation, State, bit_labels
from noisyeq_cli.miter.gate_matching import FINE_TOLERANCE, TOLERANCES, Block, GateMatcher, Remainder
from noisyeq_cli.miter.miter import Miter
from noisyeq_cli.parallel.executor import ThreadExecutor
from noisyeq_cli.solver.method import KNOWN_COST_FACTOR, Finding

_MOST_WIRES = 32


class _Group(NamedTuple):
    """A group is some blocks, and the gates that join them."""

    blocks: list[Block]
    gates: list[Operator]

    @property
    def wires(self) -> list[int]:
        return [wire for block in self.blocks for wire in block.wires]

    @property
    def seconds(self) -> float:
        if not self.gates:
            return 0.0
        bits = max(len(self.wires), LEAST_BITS)
        per_amplitude = costs.CHOI_ENTRY + costs.VECTOR_GATE * len(self.gates)
        return 2.0**bits * per_amplitude if bits <= _MOST_WIRES else math.inf


class PureSimulation(Simulation):
    """This simulation matches the process against an empty circuit, whose wires are then the inputs'
    references.
    """

    tolerance = FINE_TOLERANCE

    def applies(self) -> bool:
        return not self._process.channels

    def step(self, allowance: float) -> Finding:
        if costs.MATCHED_GATE * self._process.size > KNOWN_COST_FACTOR * allowance:
            return Finding()
        seconds = sum(group.seconds for group in self._groups)
        if seconds > KNOWN_COST_FACTOR * allowance:
            return Finding(exhausted=math.isinf(seconds))
        self.spent += seconds
        parts = [part for part in map(self._part, self._groups) if part.bits or part.qubits]
        self.state = State(parts, self._remainder.angle)
        return Finding(exhausted=True)

    @functools.cached_property
    def _matcher(self) -> GateMatcher:
        references = tuple(range(len(self._process.inputs)))
        nothing = Process(Tape.of([]), references, references)
        self.spent += costs.MATCHED_GATE * self._process.size
        return GateMatcher(Miter(nothing, self._process), self._budget, open_end=True)

    @functools.cached_property
    def _remainder(self) -> Remainder:
        return self._matcher.run(self.tolerance)

    @functools.cached_property
    def _groups(self) -> list[_Group]:
        blocks, gates = self._remainder.front, [gate.operator for gate in self._remainder.gates]
        joined = Groups([*(block.wires for block in blocks), *{gate.qubits for gate in gates}])
        groups = defaultdict[int, _Group](lambda: _Group([], []))
        for block in blocks:
            groups[joined.root(block.wires[0])].blocks.append(block)
        for gate in gates:
            groups[joined.root(gate.qubits[0])].gates.append(gate)
        return list(groups.values())

    @functools.cached_property
    def _label_of(self) -> dict[int, int]:
        return dict(self._labels())

    def _labels(self) -> Iterator[tuple[int, int]]:
        number_of = {wire: number for number, wire in enumerate(self._process.outputs)}
        for wire, qubit in self._matcher.qubit_at_end.items():
            if wire < self._matcher.ideal_width:
                yield wire, len(number_of) + qubit
            elif qubit in number_of:
                yield wire, number_of[qubit]

    def _part(self, group: _Group) -> Part:
        vector = self._simulated(group) if group.gates else group.blocks[0].tensor
        return Part.of_vector(vector, list(map(self._label_of.get, group.wires)), bit_labels(self._process))

    def _simulated(self, group: _Group) -> Array:
        wires = group.wires
        bits = max(len(wires), LEAST_BITS)
        self._budget.check(3 * AMPLITUDE_BYTES << bits)
        state = np.zeros(1 << bits, dtype=complex)
        state[: 1 << len(wires)] = functools.reduce(np.kron, (block.tensor.ravel() for block in group.blocks))
        bit_of = {wire: len(wires) - 1 - axis for axis, wire in enumerate(wires)}
        gates = (gate._replace(qubits=tuple(map(bit_of.__getitem__, gate.qubits))) for gate in group.gates)
        threads = ThreadExecutor(self._context.executor.local_workers)
        VectorCircuit(gates, bits, threads, self._budget).apply(state, "simulating")
        return state[: 1 << len(wires)].reshape((2,) * len(wires))


class RoughPureSimulation(PureSimulation):
    """This simulation has a looser tolerance, so it still splits wires that a compiler's approximations
    entangle a little.
    """

    tolerance = TOLERANCES[1]
