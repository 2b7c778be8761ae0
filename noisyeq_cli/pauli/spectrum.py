"""This module finds the arc that the eigenvalues of a product of Pauli rotations span.

Strings that anticommute, or whose product is the identity, belong together. The groups that result are tensor
factors in some Clifford basis, so their arcs add. docs/proofs/worst_case.md says how an arc gives a fidelity.
"""

import functools
import itertools
import math
from collections.abc import Callable, Sequence

import numpy as np

from noisyeq_cli.base.budget import Budget
from noisyeq_cli.base.groups import Groups
from noisyeq_cli.base.matrices import Array, eigenphase_arc, identity
from noisyeq_cli.pauli.matrices import action_on
from noisyeq_cli.pauli.rotations import RotationProduct
from noisyeq_cli.pauli.strings import Pauli, Rotation, bits_of

Arc = tuple[float, float]  # These are bounds on an arc. From π on, its size no longer matters.

UNKNOWN_ARC = (0.0, math.pi)
# A group is written out on this many qubits, or as a diagonal on this many.
_MOST_QUBITS, _MOST_DIAGONAL = 7, 14
# A Clifford gate that takes more rotations is far from the identity, which its average fidelity shows.
_MOST_CLIFFORD_ROTATIONS = 40


def fidelity_of_arc(arc: Arc) -> tuple[float, float]:
    """Returns bounds on the worst input's fidelity, which is cos²(w/2) for an arc w below π."""
    upper, lower = (math.cos(each / 2) ** 2 if each < math.pi else 0.0 for each in arc)
    return lower, upper


def arc_by_angles(product: RotationProduct, budget: Budget) -> Callable[[Sequence[float]], Arc]:
    """Returns the arc of the product on its inputs, as a function of the angles of its rotations."""
    inputs = (1 << product.inputs) - 1
    rows = [row._replace(z=row.z & inputs) for rows in product.frame[: product.inputs] for row in rows]
    # With an X on an ancilla, a row makes the product a channel, and no unitary on its inputs.
    clifford = None if any(row.x & ~inputs for row in rows) else clifford_rotations(rows, budget)
    if clifford is None:
        return lambda _: UNKNOWN_ARC
    fixed = [each.angle for each in clifford]
    if any(each.axis.x & ~inputs for each in product.rotations):
        arc = _arc_of_groups([each.axis for each in clifford], budget)(fixed)
        return lambda angles: widened_arc(arc, sum(map(abs, angles)))
    axes = [each.axis._replace(z=each.axis.z & inputs) for each in (*product.rotations, *clifford)]
    arc_of = _arc_of_groups(axes, budget)
    return lambda angles: arc_of([*angles, *fixed])


def widened_arc(arc: Arc, by: float) -> Arc:
    return max(0.0, min(arc[0], math.pi) - by), arc[1] + by


def clifford_rotations(rows: Sequence[Pauli], budget: Budget) -> list[Rotation] | None:
    """Writes the Clifford gate C with the rows C†·X₀·C, C†·Z₀·C, C†·X₁·C… as a few rotations, if it can.

    A quarter turn about the change of a string that anticommutes with its image takes that image back, and
    keeps every string that was unchanged.
    """
    plain = [Pauli(*((0, 1 << k // 2) if k % 2 else (1 << k // 2, 0))) for k in range(len(rows))]
    changed = {string: row for string, row in zip(plain, rows, strict=True) if row != string}
    found: list[Rotation] = []
    while moved := [(string, row) for string, row in changed.items() if row[:2] != string[:2]]:
        budget.check()
        if len(found) == _MOST_CLIFFORD_ROTATIONS:
            return None
        moved = moved[len(found) % len(moved) :] + moved[: len(found) % len(moved)]  # This breaks cycles.
        sums = ((a.times(b), c.times(d)) for (a, c), (b, d) in itertools.combinations(moved, 2))
        turned = (each for each in itertools.chain(moved, sums) if not each[0].commutes_with(each[1]))
        string, row = next(turned, moved[0])
        axis = _hermitian(string.times(row))
        found.append(Rotation(axis, math.pi / 2))
        for wire in bits_of(axis.support):
            changed = {plain[2 * wire]: plain[2 * wire], plain[2 * wire + 1]: plain[2 * wire + 1]} | changed
        # C = C′·T for this turn T, and the rows of C′ are T·row·T† = i·row·axis where the two anticommute.
        changed = {
            string: row if row.commutes_with(axis) else row.times(axis).times(Pauli(0, 0, 1))
            for string, row in changed.items()
        }
    flipped = [string for string, row in changed.items() if row != string]
    signs = Pauli(sum(string.z for string in flipped), sum(string.x for string in flipped))
    return found + [Rotation(_hermitian(signs), math.pi)] * bool(flipped)


def _hermitian(string: Pauli) -> Pauli:
    return string._replace(phase=(string.x & string.z).bit_count() % 4)


def _arc_of_groups(axes: list[Pauli], budget: Budget) -> Callable[[Sequence[float]], Arc]:
    numbers = range(len(axes))
    clashes = [
        (j, k) for j in budget.paced(numbers, 16) for k in range(j) if not axes[j].commutes_with(axes[k])
    ]
    relations = (bits_of(mask) for mask in _relations(axes) if mask)
    groups = Groups([*clashes, *relations]).partition(numbers)
    arcs = [(group, _arc_of_group([axes[k] for k in group])) for group in budget.paced(groups, 16)]

    def arc(angles: Sequence[float]) -> Arc:
        found = [arc_of([angles[k] for k in group]) for group, arc_of in arcs]
        return sum(each[0] for each in found), sum(each[1] for each in found)

    return arc


def _relations(strings: Sequence[Pauli]) -> list[int]:
    """Returns for each string the mask of itself and the independent ones whose product it is, or 0."""
    shift = max((each.support.bit_length() for each in strings), default=0)
    by_highest_bit: dict[int, tuple[int, int]] = {}
    masks = []
    for number, string in enumerate(strings):
        bits, mask = string.x << shift | string.z, 1 << number
        while (highest := bits.bit_length()) in by_highest_bit:
            bits, mask = bits ^ by_highest_bit[highest][0], mask ^ by_highest_bit[highest][1]
        if bits:
            by_highest_bit[highest] = bits, mask
        masks.append(0 if bits else mask)
    return masks


def _arc_of_group(axes: list[Pauli]) -> Callable[[Sequence[float]], Arc]:
    if len(axes) == 1:
        return lambda angles: (abs(math.remainder(angles[0], math.tau)) * bool(axes[0].support),) * 2
    small, qubits = _on_few_qubits(axes)
    is_diagonal = not any(each.x for each in small)
    if qubits > (_MOST_DIAGONAL if is_diagonal else _MOST_QUBITS):
        return _by_the_triangle_inequality
    actions = [action_on(each, range(qubits)) for each in small]

    def arc(angles: Sequence[float]) -> Arc:
        if is_diagonal:
            eigenvalues = np.exp(
                -0.5j * sum(angle * signs.real for (_, signs), angle in zip(actions, angles, strict=True))
            )
        else:
            eigenvalues = np.linalg.eigvals(matrix_of(actions, angles, qubits))
        return (eigenphase_arc(eigenvalues),) * 2

    return arc


def matrix_of(actions: Sequence[tuple[Array, Array]], angles: Sequence[float], qubits: int) -> Array:
    """Returns the product of the rotations about some strings, which are given as `action_on` gives them."""
    total = identity(1 << qubits)
    for (source, phases), angle in zip(actions, angles, strict=True):
        total = math.cos(angle / 2) * total - 1j * math.sin(angle / 2) * phases[:, None] * total[source]
    return total


def _by_the_triangle_inequality(angles: Sequence[float]) -> Arc:
    sizes = [abs(math.remainder(angle, math.tau)) for angle in angles]
    return widened_arc((max(sizes),) * 2, sum(sizes) - max(sizes))


def _on_few_qubits(strings: list[Pauli]) -> tuple[list[Pauli], int]:
    """Returns the strings in a Clifford basis in which they act on the fewest qubits, and that number.

    This is Gram–Schmidt for the form "anticommutes". Each pair of generators becomes the X and the Z of a
    qubit, and each generator that commutes with all becomes the Z of one.
    """
    waiting = [each for each, mask in zip(strings, _relations(strings), strict=True) if not mask]
    generators, images, qubits = list[Pauli](), list[Pauli](), 0
    while waiting:
        z = _hermitian(waiting.pop())
        generators.append(z)
        images.append(Pauli(0, 1 << qubits))
        if partner := next((each for each in waiting if not each.commutes_with(z)), None):
            waiting.remove(partner)
            x = _hermitian(partner)
            generators.append(x)
            images.append(Pauli(1 << qubits, 0))
            waiting = [each if each.commutes_with(z) else each.times(x) for each in waiting]
            waiting = [each if each.commutes_with(x) else each.times(z) for each in waiting]
        qubits += 1

    def image(string: Pauli, mask: int) -> Pauli:
        chosen = [k for k in bits_of(mask) if k < len(generators)]
        large, small = (
            functools.reduce(Pauli.times, [each[k] for k in chosen], Pauli(0, 0))
            for each in (generators, images)
        )
        return small._replace(phase=(small.phase + string.phase - large.phase) % 4)

    return list(map(image, strings, _relations(generators + strings)[len(generators) :])), qubits
