"""This module proposes inputs on which a difference shows. Nothing here is a proof."""

import functools
import itertools
import math
import random
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from noisyeq_cli.base.budget import Budget
from noisyeq_cli.base.matrices import Array, Operator, eigenphases
from noisyeq_cli.circuit.synthesis import PREPARING_MATRIX, givens_rotations
from noisyeq_cli.methods.inputs.products import Letters, preparing_operators
from noisyeq_cli.miter.difference import TensorFactor, inverse_of
from noisyeq_cli.pauli.matrices import PAULI

BASIS, PRODUCT = "01", "01+-rl"

# Up to this many states are all tried. Of more, this many are drawn.
_ALL_STATES, _DRAWN = 256, 48
# Eigenvectors are prepared on up to this many qubits, with about 2 to that power gates.
_MOST_QUBITS = 7
# Eigenphases that are nearer than this differ by rounding.
_ROUNDING = 1e-7


def product_states(qubits: Sequence[int], alphabet: str, suspect: Callable[[], Letters]) -> Iterator[Letters]:
    """Yields states of these qubits, the simplest first. The `suspect` is computed only if needed."""
    generator = random.Random(0)

    def drawn(count: int) -> Iterator[Letters]:
        return ({qubit: generator.choice(alphabet) for qubit in qubits} for _ in range(count))

    if len(alphabet) ** min(len(qubits), 64) <= _ALL_STATES:
        states = sorted(itertools.product(alphabet, repeat=len(qubits)), key=lambda each: -each.count("0"))
        yield from (dict(zip(qubits, each, strict=True)) for each in states)
        return
    yield dict.fromkeys(qubits, "0" if alphabet == BASIS else "+")
    yield from drawn(2)
    guess = {qubit: suspect().get(qubit, "0") for qubit in qubits}
    yield {qubit: letter if letter in alphabet else "0" for qubit, letter in guess.items()}
    yield dict.fromkeys(qubits, "1" if alphabet == BASIS else "r")
    yield from drawn(_DRAWN)


class _Extremes(NamedTuple):
    """These are two eigenvectors of a tensor factor, whose eigenphases are as far apart as any."""

    distance: float
    switch: int  # The gates take this qubit's |0⟩ and |1⟩ to the two, with the factor's other qubits in |0⟩.
    gates: Callable[[], list[Operator]]


def worst_state(factors: Sequence[TensorFactor], budget: Budget) -> list[Operator]:
    """Returns gates that prepare a state which these factors nearly turn as far as any.

    It is an even superposition of two eigenvectors, whose eigenphases add up over the factors to at most
    about π.
    """
    found = sorted(filter(None, map(_extremes, budget.paced(factors, 1))), key=lambda each: -each.distance)
    chosen, total = list[_Extremes](), 0.0
    for each in found:
        if each.distance > _ROUNDING and abs(total + each.distance - math.pi) < abs(total - math.pi):
            chosen.append(each)
            total += each.distance
    switches = [each.switch for each in chosen]
    copies = [Operator(PAULI["x"], pair, (1,)) for pair in itertools.pairwise(switches)]
    superposition = preparing_operators(dict.fromkeys(switches[:1], "+")) + copies
    return superposition + [gate for each in chosen for gate in each.gates()]


def _extremes(factor: TensorFactor) -> _Extremes | None:
    qubits, earlier, controls = factor.qubits, list[Operator](), dict[int, str]()
    if len(qubits) <= _MOST_QUBITS:
        matrix = factor.matrix()
    else:  # Only the gate with the most controls is taken, as if the others cancelled.
        widest = max(range(len(factor.operators)), key=lambda k: len(factor.operators[k].controls))
        (matrix, wires, values), earlier = factor.operators[widest], factor.operators[:widest]
        if not values:
            return None
        is_phase = np.ptp(np.angle(np.linalg.eigvals(matrix))) < _ROUNDING
        kept = len(values) - is_phase  # A phase shows only against the other value of a control.
        matrix = Operator(matrix, wires[kept:], values[kept:]).dense()
        qubits, controls = list(wires[kept:]), dict(zip(wires, map(str, values[:kept]), strict=False))
    phases, basis = eigenphases(matrix)
    gaps = np.angle(np.exp(1j * (phases[None, :] - phases[:, None])))
    low, high = np.unravel_index(np.argmax(np.where(gaps < 1e-9 - math.pi, math.pi, gaps)), gaps.shape)

    def gates() -> list[Operator]:
        return (
            preparing_operators(controls)
            + givens_rotations(basis[:, [low, high]], qubits)
            + inverse_of(earlier)
        )

    return _Extremes(abs(float(gaps[low, high])), qubits[-1], gates)


def nearest_product_state(operators: Sequence[Operator], budget: Budget) -> Letters:
    """Returns a product state near the one that some gates prepare, by ignoring all entanglement."""
    vectors = defaultdict[int, Array](lambda: PREPARING_MATRIX["0"][:, 0])
    for matrix, qubits, controls in budget.paced(operators, 64):
        if (
            math.prod(abs(vectors[qubit][value]) ** 2 for qubit, value in zip(qubits, controls, strict=False))
            < 0.5
        ):
            continue
        targets = qubits[len(controls) :]
        state = matrix @ functools.reduce(np.multiply.outer, (vectors[qubit] for qubit in targets)).ravel()
        for qubit in targets[:-1]:
            left, _, right = np.linalg.svd(state.reshape(2, -1), full_matrices=False)
            vectors[qubit], state = left[:, 0], right[0]
        vectors[targets[-1]] = state

    def nearest(vector: Array) -> str:
        return max(
            PRODUCT, key=lambda letter: round(float(abs(np.vdot(PREPARING_MATRIX[letter][:, 0], vector))), 6)
        )

    return {qubit: nearest(vector) for qubit, vector in vectors.items()}


def light_cone(operators: Sequence[Operator], qubits: set[int]) -> list[Operator]:
    """Returns the operators on which the final state of some qubits depends."""
    reached, kept = set(qubits), []
    for each in reversed(operators):
        if not reached.isdisjoint(each.qubits):
            reached.update(each.qubits)
            kept.append(each)
    return kept[::-1]
