"""Programs that measure and branch on the way, each with the plain circuit that it stands for."""

_HEADER = 'OPENQASM 3.0;\ninclude "stdgates.inc";\n'


def _program(comment: str, *lines: str) -> str:
    return f"// {comment}\n{_HEADER}" + "".join(f"{line}\n" for line in lines)


def _with_layout(program: str, start: list[int], end: list[int]) -> str:
    return f"// i {' '.join(map(str, start))}\n// o {' '.join(map(str, end))}\n{program}"


def teleportation() -> tuple[str, str]:
    dynamic = _program(
        "Teleports q[0] to q[2], through a Bell pair that decays a little.",
        "qubit[3] q;",
        "bit[2] m;",
        "h q[1];",
        "cx q[1], q[2];",
        "#pragma braket noise amplitude_damping(0.01) q[2]",
        "cx q[0], q[1];",
        "h q[0];",
        "m[0] = measure q[0];",
        "m[1] = measure q[1];",
        "if (m[1]) x q[2];",
        "if (m[0]) z q[2];",
    )
    return _program("One qubit, unchanged.", "qubit q;", "id q;"), _with_layout(dynamic, [0], [2])


def long_cx(width: int, error: float = 5e-5) -> tuple[str, str]:
    """Between the ends of a line of an even number of qubits, in constant depth: arXiv:2308.13065."""
    between = range(1, width - 1)

    def noisy_cx(control: int) -> str:
        pair = f"q[{control}], q[{control + 1}]"
        return f"cx {pair};\n#pragma braket noise two_qubit_depolarizing({error}) {pair}"

    dynamic = _program(
        f"A CX from q[0] to q[{width - 1}], by Bell pairs between them and two parities of their outcomes.",
        f"qubit[{width}] q;",
        f"bit[{len(between)}] m;",
        *(f"h q[{k}];\n{noisy_cx(k)}" for k in between[::2]),
        *map(noisy_cx, range(0, width, 2)),
        *(f"h q[{k}];" for k in between[1::2]),
        *(f"m[{k - 1}] = measure q[{k}];" for k in between),
        f"if ({' ^ '.join(f'm[{k - 1}]' for k in between[::2])}) x q[{width - 1}];",
        f"if ({' ^ '.join(f'm[{k - 1}]' for k in between[1::2])}) z q[0];",
    )
    ends = [0, width - 1]
    return _program("One CX.", "qubit[2] q;", "cx q[0], q[1];"), _with_layout(dynamic, ends, ends)


def repetition_code(rounds: int = 3, error: float = 0.02) -> tuple[str, str]:
    dynamic = _program(
        "Keeps q[0] in a code of three qubits, which corrects one bit flip in each round.",
        "qubit[3] q;",
        "qubit[2] check;",
        "bit[2] syndrome;",
        "cx q[0], q[1];",
        "cx q[0], q[2];",
        f"for int round in [1:{rounds}] {{",
        f"  #pragma braket noise bit_flip({error}) q",
        "  cx q[0:1], check;",
        "  cx q[1:2], check;",
        "  syndrome = measure check;",
        "  reset check;",
        "  switch (int(syndrome)) {",
        "    case 1 { x q[0]; }",
        "    case 3 { x q[1]; }",
        "    case 2 { x q[2]; }",
        "  }",
        "}",
        "cx q[0], q[2];",
        "cx q[0], q[1];",
    )
    return _program("One qubit, unchanged.", "qubit q;", "id q;"), dynamic


def semiclassical_qft(width: int) -> tuple[str, str]:
    """Griffiths and Niu, Physical Review Letters 76, 3228 (1996)."""
    plain, dynamic = [f"qubit[{width}] q;", f"bit[{width}] c;"], [f"qubit[{width}] q;", f"bit[{width}] c;"]
    for k in range(width):
        plain.append(f"h q[{k}];")
        dynamic += [f"h q[{k}];", f"c[{k}] = measure q[{k}];"]
        for later in range(k + 1, width):
            plain.append(f"cp(pi / {2 ** (later - k)}) q[{k}], q[{later}];")
            dynamic.append(f"if (c[{k}]) p(pi / {2 ** (later - k)}) q[{later}];")
    return (
        _program("The Fourier transform, and a measurement of each qubit.", *plain, "c = measure q;"),
        _program("The same outcomes without a gate on two qubits: compare them with --outcomes.", *dynamic),
    )


def examples() -> dict[str, tuple[str, str]]:
    return {
        "teleportation": teleportation(),
        "cx100": long_cx(100),
        "repetition_code": repetition_code(),
        "qft12": semiclassical_qft(12),
    }
