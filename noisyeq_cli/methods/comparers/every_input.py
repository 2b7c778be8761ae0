"""This module proves that two purified circuits give the same outputs for every input.
See docs/proofs/bounds.md.

Each function returns a bound on arccos √G, which is infinite where it has proven nothing.
"""

import math
from collections.abc import Sequence

import numpy as np

from noisyeq_cli.base.budget import Budget
from noisyeq_cli.base.matrices import Array
from noisyeq_cli.kernels import _native
from noisyeq_cli.layout.purified import Purified
from noisyeq_cli.miter.gate_matching import TOLERANCES, Block, GateMatcher
from noisyeq_cli.miter.rotations import RotationPair
from noisyeq_cli.pauli.projection import projection_of
from noisyeq_cli.pauli.rotations import RotationProduct
from noisyeq_cli.pauli.strings import Pauli

# With more left, the rotations have not cancelled.
_MOST_ROTATIONS = 100


def match_forwards(
    pair: Purified, start: tuple[int, ...], tolerances: Sequence[float], max_wires: int, budget: Budget
) -> float:
    """Matches gates from the start.

    The blocks then take the ideal circuit's state to the other's, and have to leave the outputs alone.
    """
    matcher = GateMatcher(pair.miter(start, pair.end_for(start)), budget, open_end=True)
    remainder = matcher.search(tolerances, max_wires)
    if remainder.gate_count:
        return math.inf
    distances = (_from_keeping_outputs(block, matcher, pair) for block in budget.paced(remainder.front, 16))
    return _angle_of([remainder.worst_case, *distances])


def match_backwards(
    pair: Purified, end: tuple[int, ...], tolerances: Sequence[float], max_wires: int, budget: Budget
) -> float:
    """Matches gates from the end.

    That needs no pairing at the start, and a wire is an ancilla until the ideal circuit first touches it.
    """
    # Any wire that is no output is taken to end in |0⟩, so the noisy inputs have to be among those it knows.
    starts = (*pair.inputs.values(), *(wire for wire in end if wire not in pair.inputs.values()))
    miter = pair.with_spare_wires_cleared(pair.miter(starts, end))
    matcher = GateMatcher(miter, budget, open_end=True, backwards=True, zero=pair.zero)
    remainder = matcher.search(tolerances, max_wires)
    if remainder.gate_count:
        return math.inf
    distances, squares = [remainder.worst_case], 0.0
    for block in budget.paced(remainder.front, 16):
        inputs = sum(wire < matcher.ideal_width for wire in block.wires)
        angle = _from_the_start(block, matcher, pair)
        if inputs:
            distances.append(angle * 2 ** (inputs / 2))
        else:  # states side by side: Π cos θ ≥ cos √(Σ θ²)
            squares += angle**2
    return _angle_of(distances) + math.sqrt(squares)


def cancel_rotations(pair: Purified, start: tuple[int, ...], seconds: float, budget: Budget) -> float:
    """Cancels Pauli rotations.

    What they discard holds for every state, and so does an identity that they leave.
    """
    try:
        rotations = RotationPair(pair.miter(start, pair.end_for(start)), budget)
        product = rotations.ring(TOLERANCES[0], seconds)
        for tolerance in TOLERANCES:
            product = product.simplified(tolerance, seconds, budget, closed=True)
            if product.rotation_count <= _MOST_ROTATIONS and projection_of(product, budget).is_certain:
                return product.angle
    except (_native.GaveUp, _native.AllowanceUsed):
        pass
    return math.inf


def cancel_rotations_forwards(
    pair: Purified,
    start: tuple[int, ...],
    seconds: float,
    budget: Budget,
    tolerances: Sequence[float] = TOLERANCES,
) -> float:
    """Cancels the rotations of V·U† from the start, which needs no pairing at the end.

    What is left takes the ideal circuit's state to the other's, and has to leave the outputs alone.
    """
    try:
        rotations = RotationPair(pair.miter(start, pair.end_for(start)), budget)
        product = rotations.product([rotations.ideal.inverse(), rotations.noisy], TOLERANCES[0], seconds)
        for tolerance in tolerances:
            product = product.simplified(tolerance, seconds, budget, closed=False)
            if _keeps_outputs(product, pair, rotations.noisy.wires, budget):
                return product.angle
    except (_native.GaveUp, _native.AllowanceUsed):
        pass
    return math.inf


def _keeps_outputs(product: RotationProduct, pair: Purified, place_of: Sequence[int], budget: Budget) -> bool:
    """Returns whether the product takes each observable on the outputs back to the ideal circuit's own."""
    inputs = (1 << product.inputs) - 1
    for qubit, wire in budget.paced(pair.outputs.items(), 16):
        observables = zip(
            product.frame[place_of[wire]], (Pauli(1 << qubit, 0), Pauli(0, 1 << qubit)), strict=True
        )
        for found, wanted in list(observables)[qubit in pair.bits :]:
            # A Z on an ancilla in |0⟩ is 1.
            if found._replace(z=found.z & inputs) != wanted:
                return False
            if not all(found.commutes_with(rotation.axis) for rotation in product.rotations):
                return False
    return True


def _angle_of(distances: Sequence[float]) -> float:
    """Returns the angle that some distances add up to.

    Each changes one factor of an isometry by that much, and a vector within δ of a unit vector is within
    arcsin δ of it.
    """
    total = math.expm1(min(1.0, math.fsum(map(math.log1p, distances))))
    return math.asin(total) if total < 1 else math.inf


def _sides(block: Block, matcher: GateMatcher) -> tuple[dict[int, int], dict[int, int]]:
    """Returns the block's wire for each of its ideal qubits, and for each of its noisy ones, at the far
    end.
    """
    ideal = {matcher.qubit_at_end[wire]: wire for wire in block.wires if wire < matcher.ideal_width}
    return ideal, {matcher.qubit_at_end[wire]: wire for wire in block.wires if wire >= matcher.ideal_width}


def _from_keeping_outputs(block: Block, matcher: GateMatcher, pair: Purified) -> float:
    """Returns the distance to an isometry Σ |x⟩⟨x| ⊗ I ⊗ Wₓ, on the bits, the other outputs and the rest."""
    ideal, noisy = _sides(block, matcher)
    outputs = sorted(ideal.keys() & pair.outputs.keys(), key=lambda qubit: qubit not in pair.bits)
    if not all(pair.outputs[qubit] in noisy for qubit in outputs) or len(noisy) < len(ideal):
        return math.inf
    rows = [noisy.pop(pair.outputs[qubit]) for qubit in outputs] + list(noisy.values())
    columns = [ideal.pop(qubit) for qubit in outputs] + list(ideal.values())
    bits = 1 << len(pair.bits.intersection(outputs))
    qubits = (1 << len(outputs)) // bits
    shape = bits, qubits, 1 << len(noisy), bits, qubits, 1 << len(ideal)
    isometry = block.along(rows + columns).reshape(shape) * 2 ** (len(columns) / 2)
    left, _, right = np.linalg.svd(np.einsum("xkixkj->xij", isometry), full_matrices=False)
    nearest = np.einsum("xy,kl,xij->xkiylj", np.eye(bits), np.eye(qubits), left @ right)
    return float(np.linalg.norm((isometry - nearest).reshape(1 << len(rows), -1), 2))


def _from_the_start(block: Block, matcher: GateMatcher, pair: Purified) -> float:
    """Returns the angle to the block that takes each free input to its wire, and has |0⟩ on the others."""
    ideal, noisy = _sides(block, matcher)
    if not all(pair.inputs[qubit] in noisy for qubit in ideal):
        return math.inf
    rows = [noisy.pop(pair.inputs[qubit]) for qubit in ideal]
    side = 1 << len(ideal)
    tensor = block.along([*noisy.values(), *rows, *ideal.values()]).reshape(-1, side, side)
    wanted: Array = np.zeros_like(tensor)
    wanted[0] = np.eye(side) / math.sqrt(side)
    overlap = np.vdot(wanted, tensor)
    return math.atan2(np.linalg.norm(tensor - overlap * wanted), abs(overlap))
