"""This module writes a process as Pauli transfer matrices, for the kernel that takes observables back."""

import itertools
import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from noisyeq_cli.base.budget import Budget
from noisyeq_cli.base.matrices import Array, Operator, identity
from noisyeq_cli.circuit.channel import Channel, superoperator_of
from noisyeq_cli.circuit.gates import Gate, LibraryGate, OperatorGate
from noisyeq_cli.circuit.instruction import Instruction
from noisyeq_cli.circuit.tape import Tape
from noisyeq_cli.kernels import _native
from noisyeq_cli.lowering.process import Process
from noisyeq_cli.methods.bounds.channel_norms import channel_norms
from noisyeq_cli.network.builder import OPERATION_ERROR
from noisyeq_cli.pauli.matrices import PAULI, to_transfer_matrix

# A string has pairs of a wire and a letter, whose number is its place in "IZXY", as in a transfer matrix.
String = tuple[tuple[int, int], ...]
Terms = Sequence[tuple[float, String]]
LETTERS = "IZXY"

# The transfer matrix of an operation on n wires has 16ⁿ entries.
_MOST_WIRES = 4
_ENTRIES_AT_ONCE = 1 << 18


def norm_of(terms: Terms) -> float:
    """Returns the sum of the absolute coefficients, which bounds the operator norm."""
    return math.fsum(abs(coefficient) for coefficient, _ in terms)


class Transfers:
    """These are the transfer matrices of a process without free inputs.

    Positions refer to the tape of `written_out`.
    """

    def __init__(self, process: Process, budget: Budget) -> None:
        self.process, self._budget = process, budget

    @cached_property
    def written_out(self) -> Process:
        """Returns the flattened process, in which Toffoli gates compute the controls of each wide gate."""
        flat = self.process.flattened()
        if all(gate.width <= _MOST_WIRES for gate in flat.gates.kinds.values):
            return flat
        first_spare = self.process.first_spare
        narrow = (
            part for each in self._budget.paced(flat.tape) for part in _with_one_control(each, first_spare)
        )
        return replace(flat, tape=Tape.of(list(narrow)))

    @cached_property
    def circuit(self) -> _native.TransferCircuit:
        tape, circuit, budget = self.written_out.tape, _native.TransferCircuit(), self._budget
        operations, channels = tape.operations, list(self.written_out.channels)
        no_error = dict(zip(channels, np.exp(channel_norms(channels, budget)[0].log_q).tolist(), strict=True))
        by_width = defaultdict[int, list[int]](list)
        for number, operation in enumerate(operations.values):
            by_width[operation.width].append(number)
        for width, numbers in by_width.items():
            at_once = max(1, _ENTRIES_AT_ONCE >> 4 * width)
            for start in budget.paced(range(0, len(numbers), at_once), 1):
                some = [operations.values[number] for number in numbers[start : start + at_once]]
                for each, matrix in zip(some, _matrices(some, width), strict=True):
                    noise = (
                        (diamond_distance(each), no_error[each]) if isinstance(each, Channel) else (0.0, 1.0)
                    )
                    circuit.add_kind(width, matrix, OPERATION_ERROR, *noise)
        kinds = np.argsort([number for numbers in by_width.values() for number in numbers])
        circuit.extend(kinds[operations.numbers].tolist(), tape.qubits.values, tape.qubits.numbers.tolist())
        return circuit

    def cone(self, terms: Terms) -> _native.Cone:
        return self.circuit.cone(terms, self._budget.check)

    def plan(self, terms: Terms, *, fuses: bool = True) -> _native.PropagationPlan:
        return _native.PropagationPlan(self.circuit, terms, fuses, self._budget.check)


def diamond_distance(channel: Channel) -> float:
    """Bounds ‖channel − identity‖ in the diamond norm by ‖tr_out |J|‖, where J is the difference's Choi
    matrix.

    An input with the reduced state ρ gives (1 ⊗ √ρ)·J·(1 ⊗ √ρ), up to a transpose of ρ. As J is the
    difference of two positive parts whose sum is |J|, its trace norm is at most tr(ρ·tr_out |J|). The bound
    is 2p for Pauli noise, and 2·sin(θ/2) for a rotation by θ.
    """
    size = channel.kraus.shape[1]
    unchanged = identity(size).ravel()
    weights, basis = np.linalg.eigh(size * channel.choi - np.outer(unchanged, unchanged))
    absolute = ((basis * np.abs(weights)) @ basis.conj().T).reshape((size,) * 4)
    return float(np.linalg.eigvalsh(np.einsum("oioj->ij", absolute))[-1]) + OPERATION_ERROR


def _matrices(operations: Sequence[Gate | Channel], width: int) -> Array:
    """Returns the transfer matrix of each operation, or an empty one for each if they are too wide."""
    if width > _MOST_WIRES:
        return np.zeros((len(operations), 0))
    matrices = np.empty((len(operations), 4**width, 4**width))
    gates = {k: each.matrix() for k, each in enumerate(operations) if isinstance(each, Gate)}
    if gates:
        matrices[list(gates)] = to_transfer_matrix(superoperator_of(np.array(list(gates.values()))[:, None]))
    for k, each in enumerate(operations):
        if isinstance(each, Channel):
            matrices[k] = each.transfer_matrix
    return matrices


def _conjunction(
    controls: Sequence[tuple[int, int]], first_spare: int, line: int
) -> tuple[list[Instruction[Gate | Channel]], tuple[int, int]]:
    """Returns Toffoli gates onto spare wires, and one control that holds where all of `controls` do.

    A control is a wire and a value.
    """
    gates, (wire, value) = list[Instruction[Gate | Channel]](), controls[0]
    for spare, (other, other_value) in zip(itertools.count(first_spare), controls[1:]):
        toffoli = OperatorGate(Operator(PAULI["x"], (0, 1, 2), (value, other_value)))
        gates.append(Instruction(toffoli, (wire, other, spare), line))
        wire, value = spare, 1
    return gates, (wire, value)


def with_one_flag(process: Process, wanted: Sequence[int]) -> Process:
    """Returns the process with one more output, which is 1 where its last outputs have the wanted values."""
    controls = list(zip(process.outputs[-len(wanted) :], wanted, strict=True))
    gates, (wire, value) = _conjunction(controls, process.first_spare, 0)
    gates += [Instruction(LibraryGate("x", (), 1), (wire,), 0)] * (not value)
    tape = Tape.joined([process.tape, Tape.of(gates)])
    return replace(process, tape=tape, outputs=(*process.outputs, wire), bits=process.bits + 1)


def _with_one_control(
    instruction: Instruction[Gate | Channel], first_spare: int
) -> Iterator[Instruction[Gate | Channel]]:
    gate, wires, line = instruction
    if not isinstance(gate, Gate) or gate.width <= _MOST_WIRES or len(gate.parts[0].controls) < 2:
        yield instruction
        return
    matrix, qubits, values = gate.parts[0].on(wires)
    chain, (flag, _) = _conjunction(list(zip(qubits, values, strict=False)), first_spare, line)
    narrow = Operator(matrix, (flag, *qubits[len(values) :]), (1,))
    yield from (*chain, Instruction(OperatorGate(narrow), narrow.qubits, line), *reversed(chain))
