"""This module guesses the permutations of inputs and outputs that leave a circuit as it is.

It proves nothing.

Written as Pauli rotations and a Clifford gate, a circuit is a coloured hypergraph on its inputs and outputs,
whatever the order of its commuting gates. The search is the usual one for graph automorphisms: refine the
colours, single out a vertex, and refine again.
"""

import math
from collections.abc import Hashable, Iterator, Sequence

import numpy as np

from noisyeq_cli.base.budget import Budget
from noisyeq_cli.base.matrices import Array
from noisyeq_cli.circuit.column import Column
from noisyeq_cli.kernels import _native
from noisyeq_cli.lowering.process import Process
from noisyeq_cli.miter.rotations import as_rotations, seconds_for_a_guess
from noisyeq_cli.pauli.rotations import RotationProduct
from noisyeq_cli.pauli.strings import Pauli

# This limits rotations times wires. A larger hypergraph takes seconds for each refinement.
_MOST_ENTRIES = 4_000_000


class Symmetries:
    """This searches the hypergraph of one circuit.

    Vertex k is the input on wire k of n, and vertex n + k is the output on that wire.
    """

    def __init__(self, product: RotationProduct, budget: Budget) -> None:
        self._budget, width = budget, product.width
        axes = _letters([axis for axis, _, _ in product.rotations], width)
        x_rows, z_rows = (_letters(rows, width) for rows in zip(*product.frame, strict=True))
        # A rotation is an edge on the inputs of its axis. An output shares one with those of its two rows.
        labels = np.block(
            [[axes, np.zeros_like(axes)], [x_rows + 4 * z_rows, 16 * np.eye(width, dtype=np.uint8)]]
        )
        self._edges, self._vertices = labels.nonzero()
        self._labels = _mixed(labels[self._edges, self._vertices].astype(np.uint64))
        # The grid's lines avoid the round numbers that circuits are full of.
        angles = [1 + math.floor(abs(angle) / math.pi * 99991.1 + 0.37) for _, angle, _ in product.rotations]
        self._edge_colours = _mixed(np.array([*angles, *[0] * width], dtype=np.uint64))

    @staticmethod
    def of(process: Process, wires: Sequence[int], budget: Budget) -> "Symmetries | None":
        """Returns None if the gates are no rotations, or too many. `wires` has all that they touch."""
        try:
            product = as_rotations(process, wires, seconds_for_a_guess(len(process.tape)), budget)
        except (_native.GaveUp, _native.AllowanceUsed):
            return None
        entries = (product.rotation_count + product.width) * product.width
        return Symmetries(product, budget) if entries <= _MOST_ENTRIES else None

    def that_change(self, roles: Sequence[Hashable], fixed: Sequence[int]) -> Iterator[list[int] | None]:
        """Yields the image of each vertex, for each way to move the roles and keep the `fixed` vertices.

        None stands for a dead end of the search, so that the caller can count its work.
        """
        colours = np.zeros(len(roles), dtype=np.uint64)
        colours[len(roles) // 2 :] = 1
        colours[list(fixed)] = 2 + np.arange(len(fixed), dtype=np.uint64)
        colours = self._refined(colours)
        pending = [iter([(colours, colours)])]
        while pending:
            if (pair := next(pending[-1], None)) is None:
                pending.pop()
            elif not np.array_equal(np.sort(pair[0]), np.sort(pair[1])):
                yield None
            elif (vertex := _vertex_to_move(pair[0], roles)) is None:
                yield self._completed(*pair)
            else:
                pending.append(self._choices(*pair, vertex))

    def _choices(self, source: Array, image: Array, vertex: int) -> Iterator[tuple[Array, Array]]:
        """Yields the two colourings for each possible image of the vertex, those that move it first."""
        singled = self._singled_out(source, vertex)
        for other in sorted(np.flatnonzero(image == source[vertex]).tolist(), key=vertex.__eq__):
            yield singled, self._singled_out(image, other)

    def _completed(self, source: Array, image: Array) -> list[int] | None:
        """Returns one permutation that takes the first colouring to the second, and moves little else."""
        while np.array_equal(np.sort(source), np.sort(image)):
            _, classes, sizes = np.unique(source, return_inverse=True, return_counts=True)
            (open_vertices,) = ((sizes[classes] > 1) & (source != image)).nonzero()
            if not len(open_vertices):
                moved = np.empty(len(source), dtype=int)
                moved[source.argsort(kind="stable")] = image.argsort(kind="stable")
                return list(moved.tolist())
            vertex = int(open_vertices[0])
            other = int(np.flatnonzero((image == source[vertex]) & (source != image))[0])
            source, image = self._singled_out(source, vertex), self._singled_out(image, other)
        return None

    def _singled_out(self, colours: Array, vertex: int) -> Array:
        marked = colours.copy()
        marked[[vertex]] = _mixed(colours[[vertex]])
        return self._refined(marked)

    def _refined(self, colours: Array) -> Array:
        """Mixes the colours of edges and their vertices into each other, until no class splits."""
        classes = 0
        while classes < (classes := len(np.unique(colours))):
            self._budget.check()
            edges, around = self._edge_colours.copy(), colours.copy()
            np.add.at(edges, self._edges, _mixed(colours[self._vertices] ^ self._labels))
            np.add.at(around, self._vertices, _mixed(edges[self._edges] + self._labels))
            colours = _mixed(around)
        return colours


def _vertex_to_move(colours: Array, roles: Sequence[Hashable]) -> int | None:
    """Returns a vertex with the rarest role in a class of one colour and several roles, if there is one."""
    kinds = Column.of(roles).numbers
    classes = np.unique(colours, return_inverse=True)[1]
    _, alike, times = np.unique(classes * len(roles) + kinds, return_inverse=True, return_counts=True)
    (mixed,) = (times[alike] < np.bincount(classes)[classes]).nonzero()
    return int(mixed[times[alike][mixed].argmin()]) if len(mixed) else None


def _letters(strings: Sequence[Pauli], width: int) -> Array:
    """Returns a row for each string, with 0 to 3 for its letter on each wire."""
    size = (width + 7) // 8
    packed = b"".join(bits.to_bytes(size, "little") for string in strings for bits in (string.x, string.z))
    bits = np.unpackbits(np.frombuffer(packed, np.uint8).reshape(-1, 2, size), axis=2, bitorder="little")
    letters: Array = bits[:, 0, :width] + 2 * bits[:, 1, :width]
    return letters


def _mixed(numbers: Array) -> Array:
    """Hashes each 64-bit number, so that sums of hashes tell multisets apart."""
    for shift in (31, 29, 32):
        numbers = (numbers + np.uint64(1)) * np.uint64(0x9E3779B97F4A7C15)
        numbers ^= numbers >> np.uint64(shift)
    return numbers
