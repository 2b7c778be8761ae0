"""This module finds the stabilizers of the Choi state of a process with only Clifford gates and Pauli
noise.
"""

import functools
from collections import Counter, defaultdict
from collections.abc import Sequence

from noisyeq_cli.base.budget import Budget
from noisyeq_cli.circuit.channel import Channel
from noisyeq_cli.circuit.gates import Gate
from noisyeq_cli.lowering.process import Process
from noisyeq_cli.pauli.cliffords import (
    CliffordRule,
    Flips,
    clifford_rule,
    flips_of,
    is_pauli_diagonal,
    parity_of,
)
from noisyeq_cli.pauli.strings import Pauli, bits_of, eliminated

# A gate on more qubits is not tested for being a Clifford gate.
_MOST_QUBITS = 3


class CliffordProcess:
    """This is a process with only Clifford gates and Pauli noise.

    In a string on the Choi state, the outputs are the low bits, and the reference of each input follows.
    """

    def __init__(self, process: Process, rules: dict[Gate, CliffordRule], budget: Budget) -> None:
        self._process, self._rules, self._budget = process, rules, budget
        self.angle = sum(times * rules[gate].angle for gate, times in process.gates.operations.counted())
        self.angle += sum(times * each.angle_from_pauli_noise for each, times in process.channels.items())

    @staticmethod
    def of(process: Process, budget: Budget) -> "CliffordProcess | None":
        """Returns a flattened process as a CliffordProcess, or None if it has any other gate or noise."""
        rules = {}
        for gate in budget.paced(process.gates.operations.values, 64):
            if (rule := _rule_of(gate)) is None:
                return None
            rules[gate] = rule
        is_pauli = all(map(_is_pauli_noise, process.channels))
        return CliffordProcess(process, rules, budget) if is_pauli else None

    def stabilizers(self) -> list[Pauli]:
        """Returns independent generators of the stabilizer group of the Choi state without its noise."""
        process, outputs = self._process, len(self._process.outputs)
        generators = [Pauli(0, 1 << k) for k in range(outputs)]
        generators += [Pauli(1 << k, 0) for k in range(outputs - process.bits)]
        paulis, signs, _ = self._taken_back(generators)
        xs, zs = [0] * len(generators), [0] * len(generators)
        for place, wire in enumerate(self._budget.paced(process.wires, 64), outputs):
            for strings, numbers in zip((xs, zs), paulis[wire], strict=True):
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

    def flips(self, stabilizers: Sequence[Pauli]) -> Counter[Flips]:
        """Counts the noise sites by the flips that they cause.

        The stabilizers must be products of this process's own.
        """
        found = Counter[Flips]()
        if self._process.channels:
            for (channel, variables), times in self._taken_back(stabilizers)[2].items():
                self._budget.check()
                found[_flips_of(channel, variables)] += times
        return found

    def _taken_back(
        self, strings: Sequence[Pauli]
    ) -> tuple[dict[int, Sequence[int]], int, Counter[tuple[Channel, tuple[int, ...]]]]:
        """Propagates Pauli strings from the outputs back to the start, all at once.

        Returns x and z for each wire, the signs, and the variables that each site has met. Bit k of each
        number belongs to string k.
        """
        outputs = self._process.outputs
        xs, zs = [0] * len(outputs), [0] * len(outputs)
        for number, string in enumerate(strings):
            for column, bits in ((xs, string.x), (zs, string.z)):
                for place in bits_of(bits % (1 << len(outputs))):
                    column[place] |= 1 << number
        paulis = defaultdict[int, Sequence[int]](lambda: (0, 0))
        paulis.update(zip(outputs, zip(xs, zs, strict=True), strict=True))
        signs, sites = 0, Counter[tuple[Channel, tuple[int, ...]]]()
        for operation, wires, _ in self._budget.paced(list(self._process.relevant)[::-1]):
            old = [variable for wire in wires for variable in paulis[wire]]
            if not any(old):
                continue
            if isinstance(operation, Channel):
                sites[operation, tuple(old)] += 1
                continue
            rule = self._rules[operation]
            for factors in rule.sign:
                signs ^= functools.reduce(int.__and__, [old[k] for k in factors])
            new = [parity_of(old, terms) for terms in rule.sums]
            for place, wire in enumerate(wires):
                paulis[wire] = new[2 * place : 2 * place + 2]
        return paulis, signs, sites


def _rule_of(gate: Gate) -> CliffordRule | None:
    return clifford_rule(gate.matrix().tobytes(), gate.width) if gate.width <= _MOST_QUBITS else None


@functools.lru_cache(maxsize=4096)
def _is_pauli_noise(channel: Channel) -> bool:
    return is_pauli_diagonal(channel.transfer_matrix)


@functools.lru_cache(maxsize=4096)
def _flips_of(channel: Channel, variables: tuple[int, ...]) -> Flips:
    return flips_of(channel.pauli_weights, variables)
