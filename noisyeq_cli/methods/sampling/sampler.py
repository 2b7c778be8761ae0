"""This module runs a circuit on random states, and adds up their overlaps with what comes out."""

from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from noisyeq_cli.base import costs
from noisyeq_cli.base.budget import Budget
from noisyeq_cli.base.matrices import SWAP, Array, Operator
from noisyeq_cli.methods.backends.vectors import (
    AMPLITUDE_BYTES,
    CHUNK_BITS,
    LEAST_BITS,
    VectorCircuit,
    spread,
)
from noisyeq_cli.miter.gate_matching import Fused
from noisyeq_cli.miter.miter import Miter
from noisyeq_cli.parallel.executor import ThreadExecutor

# Rounding may add this much to a unit vector in one gate of up to 256 rows.
_GATE_ROUNDING = 1e-12


class DifferenceCircuit(NamedTuple):
    """This is the circuit U†·V. Qubit k is on wire k, and the ancillas follow."""

    gates: list[Operator]
    qubits: int
    ancillas: int
    error: float  # in the operator norm


def difference_circuit(miter: Miter, budget: Budget) -> DifferenceCircuit:
    """Returns U†·V with fused gates.

    Fusion takes out the SWAPs, so an ancilla that a router only moves about needs no wire.
    """
    qubits = len(miter.start)
    ideal = Fused(miter.ideal.gates, qubits, budget)
    noisy = Fused(miter.noisy.gates, max(*miter.start, *miter.noisy.ancillas, 0) + 1, budget)
    outputs = [noisy.end_wire[wire] for wire in miter.end]
    joined = {wire for gate in noisy.gates if len(gate.qubits) > 1 for wire in gate.qubits}
    wires = [*miter.start, *sorted(joined.union(outputs).difference(miter.start))]
    place = {wire: number for number, wire in enumerate(wires)}
    gates = [
        gate._replace(qubits=tuple(place[wire] for wire in gate.qubits))
        for gate in noisy.gates
        if gate.qubits[0] in place
    ]

    # Going backwards, the ideal circuit's wire k ends as qubit k.
    holder = [0] * qubits
    for qubit, wire in enumerate(outputs):
        holder[ideal.end_wire[qubit]] = place[wire]
    gates += [gate.inverse().on(holder) for gate in reversed(ideal.gates)]
    for qubit in range(qubits):
        if (wire := holder[qubit]) != qubit:
            gates.append(Operator(SWAP, (qubit, wire)))
            holder = [{qubit: wire, wire: qubit}.get(each, each) for each in holder]
    error = ideal.error + noisy.error + _GATE_ROUNDING * len(gates)
    return DifferenceCircuit(gates, qubits, len(wires) - qubits, error)


class Sampler:
    """A sampler runs a circuit W on random states.

    A sampler's runs together are one Gaussian vector, of `dimension` entries, for W ⊗ I.

    A position in the state has the qubits as its low bits and the ancillas as its high ones. Between them,
    idle bits fill up a small state. The random vector is drawn twice, so that only one has to be stored.
    """

    def __init__(self, circuit: DifferenceCircuit, seed: int, workers: int, budget: Budget) -> None:
        self.circuit, self._seed, self._budget = circuit, seed, budget
        self._threads = ThreadExecutor(workers)
        self._input_bits = max(circuit.qubits, LEAST_BITS - circuit.ancillas)
        self.bits = self._input_bits + circuit.ancillas
        self._chunk = 1 << min(self._input_bits, CHUNK_BITS)
        self.runs = 0
        self._overlaps: Array | float = 0.0  # one for each value of the ancillas
        self._squares = 0.0

    @property
    def bytes_needed(self) -> int:
        """Returns the bytes of the state, two lists of overlaps, and two chunks for each thread."""
        overlaps = (2 + self._threads.local_workers) << self.circuit.ancillas
        return AMPLITUDE_BYTES * ((1 << self.bits) + overlaps + 2 * self._threads.local_workers * self._chunk)

    @property
    def seconds_per_run(self) -> float:
        return 2.0**self.bits * (costs.RANDOM_AMPLITUDE + costs.VECTOR_GATE * len(self.circuit.gates))

    @property
    def dimension_per_run(self) -> int:
        return 1 << self._input_bits

    @property
    def dimension(self) -> int:
        return self.runs * self.dimension_per_run

    @property
    def overlap(self) -> float:
        return float(np.linalg.norm(self._overlaps)) / self._squares

    def run_until(self, runs: int) -> None:
        self._budget.check(self.bytes_needed)
        state = np.empty((1 << self.circuit.ancillas, self.dimension_per_run), dtype=complex)
        starts = range(0, self.dimension_per_run, self._chunk)
        while self.runs < runs:
            state[1:] = 0
            squares = sum(spread(partial(self._fill, state), starts, self._threads, self._budget))
            self.apply(state)
            overlaps = spread(partial(self._overlaps_in, state), starts, self._threads, self._budget)
            self._overlaps = self._overlaps + sum(overlaps)
            self._squares += squares
            self.runs += 1

    def apply(self, state: Array) -> None:
        self._gates.apply(state, "random test")

    @cached_property
    def _gates(self) -> VectorCircuit:
        bit_of = [*range(self.circuit.qubits), *range(self._input_bits, self.bits)]
        placed = (gate.on(bit_of) for gate in self.circuit.gates)
        return VectorCircuit(placed, self.bits, self._threads, self._budget)

    def _random(self, start: int, budget: Budget) -> Array:
        budget.check()
        rng = np.random.default_rng(np.random.SeedSequence(self._seed, spawn_key=(self.runs, start)))
        return rng.standard_normal(2 * self._chunk).view(complex)

    def _fill(self, state: Array, start: int, budget: Budget) -> float:
        chunk = state[0, start : start + self._chunk] = self._random(start, budget)
        return float(np.vdot(chunk, chunk).real)

    def _overlaps_in(self, state: Array, start: int, budget: Budget) -> Array:
        overlaps: Array = state[:, start : start + self._chunk] @ self._random(start, budget).conj()
        return overlaps
