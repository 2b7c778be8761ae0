"""Both readers agree on generated programs that shadow names and open scopes."""

import random

import pytest

from noisyeq_cli import InputError, check
from tests.oracle import qasm
from tests.reading import read, summary

pytestmark = pytest.mark.slow

NAMES = ["a", "k", "pi", "π", "tau", "τ", "euler", "ℇ", "sin"]
SPACES = [" "] * 12 + ["\f", "\v", "\t", "\x1c", "\u205f", "\n"]


def angle(rng):
    name = rng.choice(NAMES)
    return rng.choice([name, name, f"{name}/2.0", f"2*{name}", "0.5", "sin(0.5)", "pi"])


def qubit(rng):
    return rng.choice(["q[0]", "q[1]", "q[2]", "r", "r", "q[k]", "q[(k + 4) % 3]"])


def declaration(rng):
    name, value = rng.choice(NAMES), rng.choice([0, 1, 2])
    return rng.choice(
        [
            f"const float {name} = {value}.25;",
            f"const int {name} = {value};",
            f"float {name} = {value}.5;",
            f"int k = {value};",
            f"let r = q[{value}];",
            "bit[2] c;",
            "creg c[2];",
            f"bit {name};",
        ]
    )


def statement(rng, depth):
    def block():
        return "{ " + " ".join(statement(rng, depth + 1) for _ in range(rng.randint(1, 3))) + " }"

    draw = rng.random()
    if draw < 0.2:
        return declaration(rng)
    if draw < 0.45 and depth < 2:
        head = ["box", "box", "box", "", "if (c[0])", f"for int {rng.choice([*NAMES, 'i'])} in [0:1]"]
        return f"{rng.choice(head)} {block()}"
    if draw < 0.48 and not depth:
        return (
            f"def {rng.choice(['sin', 'own'])}(float {rng.choice(NAMES)}) -> float {{ return {angle(rng)}; }}"
        )
    if draw < 0.58 and not depth:
        name, body = rng.choice(["g", "f"]), f"rx({angle(rng)}) t;"
        return (
            rng.choice([f"gate {name}({rng.choice(NAMES)}) t {{ {body} }}", f"gate {name}(x) t {{ {body} }}"])
            + f" {name}(0.1) q[0];"
        )
    return rng.choice(
        [
            f"rx({angle(rng)}) {qubit(rng)};",
            f"rx({angle(rng)}) {qubit(rng)};",
            f"c[0] = measure {qubit(rng)};",
            f"\n#pragma braket noise rotation(x,{angle(rng)})\t{qubit(rng).replace(' ', '')}\n",
            f"\n@noisyeq.noise\trotation(x,{angle(rng)})\nc[1] = measure q[1];",
        ]
    )


def program(rng):
    """A statement may stand twice, since the fast reader remembers what it has read."""
    statements = [statement(rng, 0) for _ in range(rng.randint(2, 4))]
    statements += rng.sample([each for each in statements if each.startswith(("rx", "\n"))] or [""], 1)
    start = [
        "qubit[3] q; bit[2] c; c[0] = measure q[0]; let r = q[1];",
        "const int k = 1; const float a = 0.7;",
    ]
    lines = " ".join(start + statements).split("\n")
    spaced = (
        line if line.startswith(("#", "@")) else "".join(rng.choice(SPACES) if c == " " else c for c in line)
        for line in lines
    )
    return "OPENQASM 3;\n" + "\n".join(spaced)


def outcome(text, **options):
    try:
        circuit = read(text, **options)
    except InputError:
        return None
    noise = [[channel.arguments for channel in each] for each in circuit.measurement_noise.values()]
    return summary(circuit), circuit.bit_registers, noise


@pytest.mark.parametrize("shard", range(2))
def test_both_readers_agree_on_names_and_scopes(request, shard):
    readable, seeds = 0, range(shard, request.config.getoption("cases") // 2, 2)
    for seed in seeds:
        text = program(random.Random(seed))
        fast = outcome(text)
        assert fast == outcome(text, use_scanner=False), text
        readable += fast is not None
    assert readable > len(seeds) / 4


@pytest.mark.parametrize(
    "body",
    [
        "const float τ = 0.5; gate g a { rx(τ) a; } g q;",
        "const float ℇ = 0.5; gate g a { rx(ℇ) a; } g q;",
        "float t = 0.5; box { x q; box { x q; float t = 2; } } rx(t) q;",
        "box { float t = 0.25; rx(t) q; } box { float t = 0.25; rx(t) q; }",
        "box { const float pi = 0.5; rx(pi) q; } rx(2 * pi) q;",
        "def sin(float x) -> float { return x; } rx(sin(0.5)) q;",
        "\frx(0.5)\vq;\f{\f}",
    ],
)
def test_each_of_these_turns_by_half_a_radian(body):
    assert check(qasm("rx(0.5) q;", 1), qasm(body, 1)).fidelity == pytest.approx(1)


def test_a_register_of_a_box_is_gone_behind_it():
    assert read("qubit q; bit c; box { bit d; d = measure q; }").bit_registers == {"c": 1}


def test_a_measurements_noise_sees_local_names():
    text = "bit c; float p = 0.4; { float p = 0.1;\n@noisyeq.noise readout(p, p)\nc = measure q; }"
    assert check(qasm(text, 1), as_run=True).fidelity == pytest.approx(0.9)


@pytest.mark.parametrize("index", ["(i + 9) % 3", "places[(i + 1) % 2]"])
def test_a_pragmas_index_may_have_brackets(index):
    loop = f"for int i in [0:0] {{\n#pragma braket noise bit_flip(0.2 * (1 - 0.5)) q[{index}]\n}}"
    noisy = qasm(f"array[int, 2] places = {{2, 0}}; {loop}", 3)
    assert check(noisy, discard=[1, 2]).fidelity == pytest.approx(0.9)
