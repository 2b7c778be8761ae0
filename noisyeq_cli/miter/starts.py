"""Guesses where the qubits start, without knowing where they end."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from noisyeq_cli.base.budget import Budget
from noisyeq_cli.miter.miter import Miter
from noisyeq_cli.miter.pairing import pairings
from noisyeq_cli.miter.rotations import AllowanceUsed, GaveUp, Product, segment_of
from noisyeq_cli.miter.traits import Traits, gate_traits, rotation_traits
from noisyeq_cli.miter.zipping import TOLERANCES


def starts_by_gates(
    miter: Miter, wires: Sequence[int], known_end: Mapping[int, int], budget: Budget
) -> Iterator[tuple[int, ...]]:
    """For compilers that keep the order of the gates. `wires` holds every wire that has one."""
    qubits, noisy = miter.ideal.inputs, replace(miter.noisy, inputs=tuple(wires))
    wanted = gate_traits(miter.ideal.gates, qubits, {qubit: qubit for qubit in known_end}, budget)
    return pairings(wanted, gate_traits(noisy.gates, wires, known_end, budget), len(qubits), wires, budget)


def starts_by_rotations(
    miter: Miter, wires: Sequence[int], known_end: Mapping[int, int], seconds: float, budget: Budget
) -> Iterator[tuple[int, ...]]:
    """For those that resynthesise."""
    qubits, traits = miter.ideal.inputs, list[Traits]()
    for process, inputs, outputs in (
        (miter.ideal, qubits, {qubit: qubit for qubit in known_end}),
        (miter.noisy, tuple(wires), known_end),
    ):
        try:
            segment = segment_of(replace(process, inputs=inputs), inputs, budget)
            product = Product.of([segment], len(inputs), len(inputs), TOLERANCES[0], seconds, budget)
            product = product.simplified(TOLERANCES[0], seconds, budget, closed=False)
        except (GaveUp, AllowanceUsed):
            return iter(())
        traits.append(rotation_traits(product, inputs, outputs))
    return pairings(traits[0], traits[1], len(qubits), wires, budget)
