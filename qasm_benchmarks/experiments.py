"""These are programs as experiments run them: Trotter steps with observables, and magic state
distillation.
"""

from collections.abc import Sequence

Edges = list[tuple[int, int]]
_HEADER = 'OPENQASM 3.0;\ninclude "stdgates.inc";\n'
# These are the angles of rx, rz and rzz in each Trotter step. Without rz, a chain would be free fermions.
FIELD, TILT, COUPLING = 0.5, 0.3, 0.4


def chain(width: int) -> Edges:
    return [(k, k + 1) for first in (0, 1) for k in range(first, width - 1, 2)]


def heavy_hexagons(rows: int, length: int) -> Edges:
    """Returns rows of qubits that are joined by bridges. Seven rows of 15 give IBM's lattice of 127
    qubits.
    """
    places = [(2 * row, k) for row in range(rows) for k in range(length)]
    places += [(2 * row + 1, k) for row in range(rows - 1) for k in range(2 * (row % 2), length, 4)]
    corners = {(0, length - 1), (2 * rows - 2, 0)}
    number = {place: n for n, place in enumerate(sorted(set(places) - corners))}
    pairs = (((y, x), other) for y, x in number for other in ((y, x + 1), (y + 1, x)) if other in number)
    return _in_layers([(number[a], number[b]) for a, b in pairs])


def _in_layers(edges: Edges) -> Edges:
    """Sorts the edges into layers without a common qubit, greedily."""
    layers: list[Edges] = []
    for edge in edges:
        free = (layer for layer in layers if all(set(edge).isdisjoint(other) for other in layer))
        if (layer := next(free, None)) is None:
            layers.append(layer := [])
        layer.append(edge)
    return [edge for layer in layers for edge in layer]


def width_of(edges: Edges) -> int:
    return 1 + max(map(max, edges))


def trotter(edges: Edges, steps: int, *, field: float = FIELD, measured: bool = False) -> str:
    """Returns Trotter steps of the Ising model in a tilted field."""
    couplings = "".join(f"  rzz({COUPLING}) q[{a}], q[{b}];\n" for a, b in edges)
    width = width_of(edges)
    return (
        f"{_HEADER}gate rzz(t) a, b {{ cx a, b; rz(t) b; cx a, b; }}\nqubit[{width}] q;\n"
        f"for int step in [1:{steps}] {{\n  rx({field}) q;\n  rz({TILT}) q;\n{couplings}}}\n"
        + f"bit[{width}] c = measure q;\n"
        * measured
    )


def energy(edges: Edges) -> str:
    """Returns the Hamiltonian that those steps follow, with one term on each line."""
    fields = (
        f"{size} {letter}{k}\n"
        for size, letter in ((FIELD, "X"), (TILT, "Z"))
        for k in range(width_of(edges))
    )
    return "".join([*(f"{COUPLING} Z{a} Z{b}\n" for a, b in edges), *fields])


def _rotation(qubits: Sequence[int], error: float) -> str:
    """Returns a faulty T gate on the parity of some qubits."""
    *others, last = qubits
    parity = "".join(f"cx q[{k}], q[{last}]; " for k in others)
    return (
        f"{parity}t q[{last}];\n#pragma braket noise phase_flip({error}) q[{last}]\n{parity}".rstrip() + "\n"
    )


def distillation(error: float = 0.01) -> dict[str, str]:
    """Returns the magic state, one round of 15-to-1 distillation, and a loop that repeats it until it
    succeeds.

    The 15 rotations are on the nonzero parities of four check qubits, with qubit 0 in the even ones.
    """
    parities = [[k + 1 for k in range(4) if number >> k & 1] for number in range(1, 16)]
    rotations = "".join(_rotation([0] * (len(each) % 2 == 0) + each, error) for each in parities)
    one_round = f"h q;\n{rotations}h q[1:4];\ns = measure q[1:4];\n"
    start = f"{_HEADER}qubit[5] q;\nbit[4] s"
    return {
        "magic": f"{_HEADER}qubit q;\nh q;\ntdg q;\n",
        "distil": f"{start};\n{one_round}",
        "distil_loop": f'{start} = "1111";\nwhile (s != 0) {{\nreset q;\n{one_round}}}\n',
    }


def majority_vote(width: int, p: float) -> dict[str, str]:
    """A repetition code that keeps one qubit through bit flips, and corrects them by a majority vote."""
    fan = f"for int k in [1:{width - 1}] {{ cx q[0], q[k]; }}\n"
    flips = "".join(f"#pragma braket noise bit_flip({p}) q[{k}]\n" for k in range(width))
    vote = f"s = measure q[1:{width - 1}];\nif (popcount(s) > {width // 2}) x q[0];\n"
    noisy = f"{_HEADER}qubit[{width}] q;\nbit[{width - 1}] s;\n{fan}{flips}{fan}{vote}"
    return {"memory": f"{_HEADER}qubit q;\n", "memory_vote": noisy}
