"""Clifford gates and Pauli noise keep Paulis Paulis: a process as checks on its Choi state."""

import functools
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from operator import attrgetter
from typing import NamedTuple

import numpy as np

from noisyeq_cli.base.budget import Budget
from noisyeq_cli.circuit.channel import Channel, to_transfer_matrix
from noisyeq_cli.circuit.gates import Gate
from noisyeq_cli.circuit.matrices import kron
from noisyeq_cli.lowering.process import Process
from noisyeq_cli.miter.paulis import Pauli, bits_of, eliminated

# A gate counts as a Clifford gate within this distance, which passes angles printed with 8 digits.
_GATE_TOLERANCE = 1e-6
_ROUNDING = 1e-15
# No operator on more qubits is worth a look.
_MOST_QUBITS = 3

# For one site, the chance of each set of checks being flipped. Bit k stands for check k.
Flips = tuple[tuple[int, float], ...]


class _Rule(NamedTuple):
    """G†·P·G. A string's letters on the gate's wires are the variables x₀, z₀, x₁, z₁…"""

    sums: list[list[int]]  # for each new variable, the old ones that it is the sum of
    sign: list[list[int]]  # the products of old variables whose sum is the change of sign
    angle: float  # bounds the gate's distance from this Clifford gate


class CliffordProcess:
    """A string on the Choi state has the outputs as its low bits, and then the reference of each input."""

    def __init__(self, process: Process, rules: dict[Gate, _Rule], budget: Budget) -> None:
        self._process, self._rules, self._budget = process, rules, budget
        self.angle = sum(times * rules[gate].angle for gate, times in process.gates.operations.counted())
        self.angle += sum(times * each.angle_from_pauli_noise for each, times in process.channels.items())

    @staticmethod
    def of(process: Process, budget: Budget) -> "CliffordProcess | None":
        """For a flattened process. None if it has any other gate or noise."""
        rules = {}
        for gate in budget.paced(process.gates.operations.values, 64):
            if (rule := _rule_of(gate)) is None:
                return None
            rules[gate] = rule
        is_pauli = all(map(_is_pauli_noise, process.channels))
        return CliffordProcess(process, rules, budget) if is_pauli else None

    def checks(self) -> list[Pauli]:
        """Independent strings that are +1 without the noise, and that generate all such."""
        process, outputs = self._process, len(self._process.outputs)
        generators = [Pauli(0, 1 << k) for k in range(outputs)]
        generators += [Pauli(1 << k, 0) for k in range(outputs - process.bits)]
        letters, signs, _ = self._taken_back(generators)
        xs, zs = [0] * len(generators), [0] * len(generators)
        for place, wire in enumerate(self._budget.paced(process.wires, 64), outputs):
            for strings, numbers in zip((xs, zs), letters[wire], strict=True):
                for number in bits_of(numbers):
                    strings[number] |= 1 << place
        # The reference gets the transposed string, and Yᵀ = −Y.
        joint = [
            Pauli(own.x | x, own.z | z, (2 * (signs >> number & 1) + 3 * (x & z).bit_count()) % 4)
            for number, (own, x, z) in enumerate(zip(generators, xs, zs, strict=True))
        ]
        seen = outputs + len(process.inputs)
        _, certain = eliminated(joint, lambda string: string.x >> seen, self._budget)
        return [string._replace(z=string.z % (1 << seen)) for string in certain]  # Z is 1 on an ancilla

    def flips(self, checks: Sequence[Pauli]) -> Counter[Flips]:
        """With the number of sites for each. The checks must be products of its own."""
        found = Counter[Flips]()
        if self._process.channels:
            for (channel, variables), times in self._taken_back(checks)[2].items():
                self._budget.check()
                found[_flips_of(channel, variables)] += times
        return found

    def _taken_back(
        self, strings: Sequence[Pauli]
    ) -> tuple[dict[int, Sequence[int]], int, Counter[tuple[Channel, tuple[int, ...]]]]:
        """All strings at once, from the outputs to the start: bit k of each number belongs to string k.

        Returns x and z for each wire, the signs, and the variables that each site has met.
        """
        outputs = self._process.outputs
        xs, zs = [0] * len(outputs), [0] * len(outputs)
        for number, string in enumerate(strings):
            for column, bits in ((xs, string.x), (zs, string.z)):
                for place in bits_of(bits % (1 << len(outputs))):
                    column[place] |= 1 << number
        letters = defaultdict[int, Sequence[int]](lambda: (0, 0))
        letters.update(zip(outputs, zip(xs, zs, strict=True), strict=True))
        signs, sites = 0, Counter[tuple[Channel, tuple[int, ...]]]()
        for operation, wires, _ in self._budget.paced(list(self._process.relevant)[::-1]):
            old = [variable for wire in wires for variable in letters[wire]]
            if not any(old):
                continue
            if isinstance(operation, Channel):
                sites[operation, tuple(old)] += 1
                continue
            rule = self._rules[operation]
            for factors in rule.sign:
                signs ^= functools.reduce(int.__and__, [old[k] for k in factors])
            new = [_sum_of(old, terms) for terms in rule.sums]
            for place, wire in enumerate(wires):
                letters[wire] = new[2 * place : 2 * place + 2]
        return letters, signs, sites


def _sum_of(variables: Sequence[int], chosen: Iterable[int]) -> int:
    total = 0
    for k in chosen:
        total ^= variables[k]
    return total


def _variables(letters: int, count: int) -> list[int]:
    """Those that are 1 in a Pauli's number, whose highest bit is x₀."""
    return [k for k in range(count) if letters >> (count - 1 - k) & 1]


def _rule_of(gate: Gate) -> _Rule | None:
    return _rule_of_matrix(gate.matrix().tobytes(), gate.width) if gate.width <= _MOST_QUBITS else None


@functools.lru_cache(maxsize=4096)
def _rule_of_matrix(entries: bytes, width: int) -> _Rule | None:
    unitary = np.frombuffer(entries, dtype=complex).reshape(1 << width, 1 << width)
    transfer = to_transfer_matrix(kron(unitary, unitary.conj()))
    rounded = np.round(transfer)
    if (distance := float(np.linalg.norm(transfer - rounded))) > _GATE_TOLERANCE:
        return None
    count, images = 2 * width, np.abs(rounded).argmax(axis=1)
    sums: list[list[int]] = [[] for _ in range(count)]
    for old in range(count):
        for new in _variables(images[1 << (count - 1 - old)], count):
            sums[new].append(old)
    # From the table of signs to their polynomial: the Möbius transform.
    products = (rounded.sum(axis=1) < 0).reshape((2,) * count)
    for axis in range(count):
        products = np.logical_xor.accumulate(products, axis=axis)
    sign = [_variables(int(letters), count) for letters in np.flatnonzero(products)]
    return _Rule(sums, sign, distance if distance > _ROUNDING * width else 0.0)


@functools.lru_cache(maxsize=4096)
def _is_pauli_noise(channel: Channel) -> bool:
    transfer = channel.transfer_matrix
    return bool(np.abs(transfer - np.diag(transfer.diagonal())).max() <= _ROUNDING)


@functools.lru_cache(maxsize=4096)
def _flips_of(channel: Channel, variables: tuple[int, ...]) -> Flips:
    """An error's X flips the checks that have a Z there, and its Z those that have an X."""
    chances = defaultdict[int, float](float)
    for letters, chance in enumerate(channel.pauli_weights.tolist()):
        if chance:
            chances[_sum_of(variables, (k ^ 1 for k in _variables(letters, len(variables))))] += chance
    return tuple(sorted(chances.items()))


def outcomes_that_pass(checks: list[Pauli], bits: int, most: int, budget: Budget) -> list[int]:
    """For checks on bits alone. Empty if there are more than `most`."""
    if 1 << (bits - len(checks)) > most:
        return []
    by_last_bit = {
        check.z.bit_length() - 1: check for check in eliminated(checks, attrgetter("z"), budget)[0]
    }
    values = [0]
    for bit in range(bits):
        if check := by_last_bit.get(bit):
            values = [
                value | ((value & check.z).bit_count() + check.phase // 2) % 2 << bit for value in values
            ]
        else:
            values += [value | 1 << bit for value in values]
    return values


class Agreement(NamedTuple):
    """How the checks of a noisy circuit stand to those of an ideal one. The others tell nothing about F."""

    shared: list[Pauli]  # the ideal circuit has them too, up to their sign
    wrong: int  # bit k: shared check k has the other sign there
    extra: list[Pauli]  # they commute with all of the ideal circuit's, and are random there
    missing: int  # how many more checks the ideal circuit has than are shared


def agreement(ideal: list[Pauli], noisy: list[Pauli], budget: Budget) -> Agreement:
    shift = max((check.support.bit_length() for check in ideal + noisy), default=0)

    def clashes(string: Pauli) -> int:
        return sum((((string.x & g.z) ^ (string.z & g.x)).bit_count() & 1) << k for k, g in enumerate(ideal))

    def letters(string: Pauli) -> int:
        return string.x << shift | string.z

    _, commuting = eliminated(noisy, functools.cache(clashes), budget)
    # Gaussian elimination, in which each row remembers the product of the noisy circuit's checks in it.
    one = Pauli(0, 0)
    rows = {letters(check).bit_length(): (check, one) for check in eliminated(ideal, letters, budget)[0]}
    shared: list[Pauli] = []
    extra, wrong = [], 0
    for check in budget.paced(commuting, 16):
        rest, own = check, check
        while (highest := letters(rest).bit_length()) in rows:
            rest, own = rest.times(rows[highest][0]), own.times(rows[highest][1])
        if highest:
            rows[highest] = rest, own
            extra.append(check)
        else:
            wrong |= (rest.phase != 0) << len(shared)
            shared.append(own)
    return Agreement(shared, wrong, extra, len(ideal) - len(shared))
