"""This module removes ancillas that a router only swaps through, so that the bounds without ancillas apply.

Each run of operations on an ancilla and one other qubit becomes the channel that it is when the ancilla
enters in its noiseless state and is discarded afterwards. docs/proofs/bounds.md bounds the change.
"""

from collections import defaultdict, deque
from dataclasses import replace
from typing import NamedTuple, assert_never

import numpy as np

from noisyeq_cli.base.budget import Budget
from noisyeq_cli.base.matrices import SWAP, Array, identity, kron, nearest_unitary, triangular_factor
from noisyeq_cli.circuit.channel import Channel, largest_weight
from noisyeq_cli.circuit.gates import Gate, MatrixGate
from noisyeq_cli.circuit.instruction import Instruction, new_instruction
from noisyeq_cli.circuit.tape import Tape
from noisyeq_cli.lowering.process import Process
from noisyeq_cli.miter.miter import Miter

_Instruction = Instruction[Gate | Channel]

# Up to this second singular value, an ancilla counts as unentangled: it passes angles with 8 digits.
_ENTANGLED = 1e-6


class _Ancilla(NamedTuple):
    state: Array
    intact: float  # With at least this probability, the ancilla is in `state` and correlated with nothing.


class _NotRouting(Exception):
    pass


def without_ancillas(miter: Miter, budget: Budget) -> tuple[Miter, float] | None:
    """Returns the miter without ancillas and a bound on the difference in F, or None if the ancillas do real
    work.
    """
    if any(channel.trace_defect > 1e-13 for channel in miter.noisy.channels):
        return None
    try:
        return _Eliminator(miter).run(budget)
    except _NotRouting:
        return None


class _Eliminator:
    def __init__(self, miter: Miter) -> None:
        self._miter = miter
        self._instructions = list(miter.noisy.relevant)
        self._ancillas = {wire: _Ancilla(identity(2)[0], 1.0) for wire in miter.noisy.ancillas}
        self._label = {wire: wire for wire in miter.start}  # data keeps the name of its first wire
        self._queues: defaultdict[int, deque[int]] = defaultdict(deque)
        self._result: list[_Instruction] = []
        self._error = 0.0

    def run(self, budget: Budget) -> tuple[Miter, float]:
        instructions = self._instructions
        for position, instruction in enumerate(budget.paced(instructions)):
            for qubit in instruction.qubits:
                self._queues[qubit].append(position)
        for position, instruction in enumerate(budget.paced(instructions, 64)):
            qubits = instruction.qubits
            if not self._queues[qubits[0]] or self._queues[qubits[0]][0] != position:
                continue  # taken as part of a run
            if self._ancillas.keys().isdisjoint(qubits):
                labels = tuple([self._label[wire] for wire in qubits])
                self._result.append(new_instruction((instruction.operation, labels, instruction.line)))
            elif len(qubits) == 1:
                self._on_ancilla(instruction)
            elif len(qubits) == 2:
                self._replace_run(qubits if qubits[0] in self._ancillas else qubits[::-1], instruction.line)
                continue
            else:
                raise _NotRouting
            for qubit in qubits:
                self._queues[qubit].popleft()
        if not self._ancillas.keys().isdisjoint(self._miter.end):
            raise _NotRouting
        end = tuple(self._label[wire] for wire in self._miter.end)
        noisy = Process(Tape.of(self._result), self._miter.start, end)
        return replace(self._miter, noisy=noisy), self._error

    def _on_ancilla(self, instruction: _Instruction) -> None:
        (wire,) = instruction.qubits
        state, intact = self._ancillas[wire]
        match instruction.operation:
            case Gate() as gate:
                self._ancillas[wire] = _Ancilla(gate.matrix() @ state, intact)
            case Channel() as channel:
                self._ancillas[wire] = _Ancilla(state, intact * _weight_of(channel.kraus @ state, state))
            case unknown:
                assert_never(unknown)

    def _take_run(self, pair: tuple[int, ...]) -> list[_Instruction]:
        """Removes and returns the next operations that stay within the pair, up to the last one on both
        wires.
        """
        instructions, run = self._instructions, list[_Instruction]()
        queues = [self._queues[wire] for wire in pair]
        while True:
            joint = [next((p for p in queue if len(instructions[p].qubits) > 1), -1) for queue in queues]
            if joint[0] < 0 or joint[0] != joint[1] or len(instructions[joint[0]].qubits) > 2:
                return run
            for queue in queues:
                while (position := queue.popleft()) != joint[0]:
                    run.append(instructions[position])
            run.append(instructions[joint[0]])

    def _replace_run(self, pair: tuple[int, ...], line: int) -> None:
        """Replaces the next run on a pair, whose first wire is an ancilla, by a gate and a channel on the
        data.
        """
        unitary, kraus = _compose(self._take_run(pair), pair)
        state, intact = self._ancillas.pop(pair[0])
        if pair[1] in self._ancillas:
            other = self._ancillas.pop(pair[1])
            both = np.kron(state, other.state)
            first, second = _factors((unitary @ both).reshape(2, 2))
            intact *= other.intact * _weight_of(kraus @ both, np.kron(first, second))
            self._ancillas |= {pair[0]: _Ancilla(first, intact), pair[1]: _Ancilla(second, intact)}
            return

        label, prepare = self._label.pop(pair[1]), np.kron(state[:, None], identity(2))
        if np.linalg.svd((unitary @ prepare).reshape(2, 4), compute_uv=False)[1] > _ENTANGLED:
            unitary, kraus, pair = SWAP @ unitary, SWAP @ kraus, pair[::-1]
        state, data = _factors((unitary @ prepare).reshape(2, 4))
        gate = nearest_unitary(data.reshape(2, 2))

        actual = kraus.reshape(-1, 2, 4)  # the ancilla is discarded
        assumed = actual @ prepare
        blind = np.concatenate([assumed @ np.kron(row[None], identity(2)) for row in identity(2)])
        self._error += (1 - intact) * _diamond_bound(actual, blind) / 2
        intact *= _weight_of(kraus @ prepare / 2**0.5, np.kron(state[:, None], gate) / 2**0.5)

        self._ancillas[pair[0]], self._label[pair[1]] = _Ancilla(state, intact), label
        noise = Channel(Channel(assumed @ gate.conj().T).orthogonal_kraus)
        self._result += [Instruction(MatrixGate(gate), (label,), line), Instruction(noise, (label,), line)]


def _compose(run: list[_Instruction], pair: tuple[int, ...]) -> tuple[Array, Array]:
    """Returns the product of the run's gates, and Kraus operators of the whole run."""

    def on_pair(matrix: Array, qubits: tuple[int, ...]) -> Array:
        if len(qubits) == 2:
            return matrix if qubits == pair else SWAP @ matrix @ SWAP
        return kron(matrix, identity(2)) if qubits[0] == pair[0] else kron(identity(2), matrix)

    unitary, kraus = identity(4), identity(4)[None]
    for instruction in run:
        match instruction.operation:
            case Gate() as gate:
                matrix = on_pair(gate.matrix(), instruction.qubits)
                unitary, kraus = matrix @ unitary, matrix @ kraus
            case Channel() as channel:
                operators = np.array([on_pair(operator, instruction.qubits) for operator in channel.kraus])
                rows = (operators[:, None] @ kraus).reshape(-1, 16)
                kraus = (triangular_factor(rows) if len(rows) > 16 else rows).reshape(-1, 4, 4)
            case unknown:
                assert_never(unknown)
    return unitary, kraus


def _factors(matrix: Array) -> tuple[Array, Array]:
    left, singular, right = np.linalg.svd(matrix)
    if singular[1] > _ENTANGLED:
        raise _NotRouting
    return left[:, 0], right[0]


def _weight_of(branches: Array, wanted: Array) -> float:
    """Returns the largest weight that `wanted` can have in the mixture of the unnormalised `branches`."""
    rows = branches.reshape(len(branches), -1)
    return float(largest_weight(rows.T @ rows.conj(), wanted.ravel()))


def _diamond_bound(first: Array, second: Array) -> float:
    """Returns ‖tr_out |J|‖, where J is the Choi matrix of the difference of two maps from two qubits to
    one.
    """
    a, b = first.reshape(-1, 8), second.reshape(-1, 8)
    weights, basis = np.linalg.eigh(a.T @ a.conj() - b.T @ b.conj())
    absolute = ((basis * np.abs(weights)) @ basis.conj().T).reshape(2, 4, 2, 4)
    return float(np.linalg.eigvalsh(np.einsum("iaib->ab", absolute))[-1])
