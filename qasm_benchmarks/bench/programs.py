"""Circuits of any size as text, for benchmarks that must not import Qiskit."""

import itertools
import random
from collections.abc import Iterator
from pathlib import Path

LONG_WIDTH = 127


def bv_program(width: int) -> str:
    last = width - 1
    return f"qubit[{width}] q; x q[{last}]; h q;" + "".join(
        f"cx q[{k}], q[{last}]; h q[{k}];" for k in range(last)
    )


def qft_program(width: int) -> str:
    lines = [f"qubit[{width}] q;"]
    for target in range(width):
        lines.append(f"h q[{target}];")
        lines += [f"cp(pi/{2 ** (k - target)}) q[{k}], q[{target}];" for k in range(target + 1, width)]
    return "\n".join(lines + [f"swap q[{k}], q[{width - 1 - k}];" for k in range(width // 2)])


def reversible_program(width: int, gates: int, gate: str) -> str:
    """`gate` is cx or ccx, on random qubits."""
    rng = random.Random(0)
    operands = (", ".join(f"q[{q}]" for q in rng.sample(range(width), len(gate))) for _ in range(gates))
    return f"qubit[{width}] q;" + "".join(f"{gate} {qubits};" for qubits in operands)


def generic_program(width: int, depth: int, seed: int = 0) -> str:
    """Layers of random one-qubit gates and of CX on random pairs: nothing for a diagram to merge."""
    rng, lines = random.Random(seed), [f"qubit[{width}] q;"]
    for _ in range(depth):
        order = rng.sample(range(width), width)
        lines += [f"u3({rng.random()}, {rng.random()}, {rng.random()}) q[{qubit}];" for qubit in order]
        lines += [f"cx q[{a}], q[{b}];" for a, b in zip(order[::2], order[1::2], strict=False)]
    return "\n".join(lines)


def write_long_program(path: Path, gates: int, version: int, *, with_cz: bool = False) -> Path:
    """Layers of random rotations and of CX along a line. `with_cz` writes each CX in other gates."""
    rng = random.Random(0)

    def calls() -> Iterator[str]:
        while True:
            yield from (
                f"{rng.choice(['rz', 'rx'])}({rng.uniform(-3, 3)}) q[{q}];" for q in range(LONG_WIDTH)
            )
            for q in range(rng.randrange(2), LONG_WIDTH - 1, 2):
                pair, target = f"q[{q}],q[{q + 1}]", f"q[{q + 1}]"
                yield f"h {target};\ncz {pair};\nh {target};" if with_cz else f"cx {pair};"

    header = (
        f'include "qelib1.inc";\nqreg q[{LONG_WIDTH}];'
        if version == 2
        else f'include "stdgates.inc";\nqubit[{LONG_WIDTH}] q;'
    )
    with path.open("w") as file:  # line by line, so that this process stays small
        file.write(f"OPENQASM {version}.0;\n{header}\n")
        file.writelines(f"{call}\n" for call in itertools.islice(calls(), gates))
    return path


def loop_programs() -> dict[str, tuple[str, str]]:
    """By name, 100,000 gates as a loop and written out."""
    header, body = (
        'OPENQASM 3.0;\ninclude "stdgates.inc";\nqubit[101] q;\n',
        "rz({}) q[{}];\ncx q[{}], q[{}];\n",
    )
    fixed = "".join(body.format(0.1, k, k, k + 1) for k in range(100))
    turning = "".join(body.format(0.001 * i + 0.01 * k, k, k, k + 1) for i in range(500) for k in range(100))
    inner = f"for int k in [0:99] {{\n{body.format('0.001 * i + 0.01 * k', 'k', 'k', 'k + 1')}}}"
    layer = f"def layer(qubit[101] q, int i) {{ {inner} }}\n"
    programs = {
        "one layer, repeated": (f"for int i in [0:499] {{\n{fixed}}}", fixed * 500),
        "nested, with a new angle each time": (
            f"const int n = 500;\nfor int i in [0:n - 1] {{ {inner} }}",
            turning,
        ),
        "the same in a `while` loop": (f"int i = 0;\nwhile (i < 500) {{ {inner} i += 1; }}", turning),
        "the same in a subroutine, called from a loop": (
            f"{layer}for int i in [0:499] layer(q, i);",
            turning,
        ),
        "the same with 500 calls": (layer + "".join(f"layer(q, {i});\n" for i in range(500)), turning),
        "the same with a variable that each round hands to the next": (
            f"int i = 0;\nfor int round in [0:499] {{ {inner} i += 1; }}",
            turning,
        ),
        "the same with a branch in each round": (
            f"for int i in [0:499] {{ if (i >= 0) {{ {inner} }} }}",
            turning,
        ),
    }
    return {name: (header + loop, header + plain) for name, (loop, plain) in programs.items()}
