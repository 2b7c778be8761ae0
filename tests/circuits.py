"""Circuits too large for the oracle."""

import random

from tests.oracle import qasm


def brickwork(width, depth, seed=0):
    """Generic gates on random pairs: nothing for a decision diagram or a planner to exploit."""
    rng, lines = random.Random(seed), []
    for _ in range(depth):
        order = rng.sample(range(width), width)
        lines += [f"u3({rng.random()}, {rng.random()}, {rng.random()}) q[{qubit}];" for qubit in order]
        lines += [f"cx q[{a}], q[{b}];" for a, b in zip(order[::2], order[1::2], strict=False)]
    return qasm("\n".join(lines), width)


def qft(width):
    lines = []
    for target in range(width):
        lines.append(f"h q[{target}];")
        lines += [f"cp(pi/{2 ** (k - target)}) q[{k}], q[{target}];" for k in range(target + 1, width)]
    return qasm("\n".join(lines), width)
