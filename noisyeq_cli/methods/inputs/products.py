"""This module bounds the probability that a short circuit gives a product state back."""

import functools
import math
from collections.abc import Mapping

import numpy as np

from noisyeq_cli.base import costs
from noisyeq_cli.base.budget import OutOfBudget
from noisyeq_cli.base.matrices import Array, Operator
from noisyeq_cli.circuit.gates import OperatorGate
from noisyeq_cli.circuit.instruction import Instruction
from noisyeq_cli.circuit.synthesis import PREPARING_MATRIX
from noisyeq_cli.circuit.tape import Tape
from noisyeq_cli.lowering.process import Process
from noisyeq_cli.methods.backends.vectors import AMPLITUDE_BYTES, LEAST_BITS, VectorCircuit
from noisyeq_cli.methods.contractions.selection import both_algorithms
from noisyeq_cli.miter.difference import TensorFactor
from noisyeq_cli.miter.miter import Miter
from noisyeq_cli.network.builder import OPERATION_ERROR
from noisyeq_cli.parallel.executor import ThreadExecutor
from noisyeq_cli.solver.context import Context
from noisyeq_cli.solver.method import KNOWN_COST_FACTOR, MethodRun

# For each qubit, this has the letter of its state. A qubit without one is in |0⟩.
Letters = Mapping[int, str]

# On up to this many qubits, the circuit is multiplied out, and all product states then cost little.
_FEW_QUBITS, _MATRIX_SECONDS = 7, 5e-5
# A network costs this many times its building, with the fusing of its gates and its plan.
_NETWORK_FACTOR = 3
# A state vector is preferred even if it takes this many times as long, since a network may prove too wide.
_VECTOR_PREFERENCE = 4


class ProductCheck:
    """This checks one tensor factor of U†·V on product states. Its qubits from `outputs` on are discarded."""

    def __init__(self, factor: TensorFactor, outputs: int, context: Context) -> None:
        self._factor, self._context = factor, context
        self.qubits = [qubit for qubit in factor.qubits if qubit < outputs]
        self._bits, gates = max(LEAST_BITS, len(factor.qubits)), len(factor.operators)
        self._vector_seconds = 2.0 ** min(self._bits, 64) * (costs.CHOI_ENTRY + costs.VECTOR_GATE * gates)
        self._network_seconds = 4 * costs.STATE + _NETWORK_FACTOR * costs.NETWORK_GATE * gates
        self.is_cheap = len(factor.qubits) <= _FEW_QUBITS
        self._by_network = self._vector_seconds > _VECTOR_PREFERENCE * self._network_seconds

    @property
    def seconds(self) -> float:
        """Returns the least work of one check."""
        return (
            _MATRIX_SECONDS
            if self.is_cheap
            else self._network_seconds
            if self._by_network
            else self._vector_seconds
        )

    def upper(self, letters: Letters, seconds: float) -> float | None:
        """Bounds the fidelity on one state from above, or returns None if that takes more than this work."""
        self._context.budget.check()
        if self._by_network and not self.is_cheap:
            if (found := self._contracted(letters, seconds)) is not None:
                return found
            self._by_network = False
        if self.seconds > seconds and not self.is_cheap:
            return None
        wanted = functools.reduce(
            np.multiply.outer, (_vector(letters, qubit) for qubit in self.qubits)
        ).ravel()
        state = np.zeros((len(wanted), 1 << (len(self._factor.qubits) - len(self.qubits))), dtype=complex)
        state[:, 0] = wanted
        returned = wanted.conj() @ self._applied(state.ravel()).reshape(state.shape)
        return float(np.vdot(returned, returned).real) + OPERATION_ERROR * len(self._factor.operators)

    def _applied(self, state: Array) -> Array:
        if self.is_cheap:
            return self._matrix @ state
        self._context.budget.check(2 * AMPLITUDE_BYTES << self._bits)
        padded = np.zeros(1 << self._bits, dtype=complex)
        padded[: len(state)] = state
        self._circuit.apply(padded, "trying inputs")
        return padded[: len(state)]

    @functools.cached_property
    def _matrix(self) -> Array:
        return self._factor.matrix()

    @functools.cached_property
    def _circuit(self) -> VectorCircuit:
        bit_of = {qubit: bit for bit, qubit in enumerate(reversed(self._factor.qubits))}
        gates = (each.on(bit_of) for each in self._factor.operators)
        return VectorCircuit(
            gates, self._bits, ThreadExecutor(self._context.executor.local_workers), self._context.budget
        )

    def _contracted(self, letters: Letters, seconds: float) -> float | None:
        preparation, outputs = (
            preparing_operators({qubit: letters.get(qubit, "0") for qubit in self.qubits}),
            tuple(self.qubits),
        )
        ideal, noisy = (
            Process(tape_of(each), (), outputs)
            for each in (preparation, preparation + self._factor.operators)
        )
        amplitude = both_algorithms(Miter(ideal, noisy), self._context.with_options(backend="dense"))[0]
        found = MethodRun(amplitude).step(seconds / KNOWN_COST_FACTOR)
        if found.stops_all:
            raise OutOfBudget(found.stopped_by)
        return (
            found.interval.upper if math.isfinite(found.interval.upper) and found.interval.width < 1 else None
        )


def _vector(letters: Letters, qubit: int) -> Array:
    return PREPARING_MATRIX[letters.get(qubit, "0")][:, 0]


def preparing_operators(letters: Letters) -> list[Operator]:
    return [
        Operator(PREPARING_MATRIX[letter], (qubit,)) for qubit, letter in letters.items() if letter != "0"
    ]


def tape_of(operators: list[Operator]) -> Tape[OperatorGate]:
    return Tape.of([Instruction(OperatorGate(each), each.qubits, 0) for each in operators])
