"""Classical types and operators, against worked values and numpy's fixed-width arithmetic."""

import math
import operator
import random

import numpy as np
import pytest

from tests.oracle import qasm
from tests.reading import read, summary

pytestmark = pytest.mark.slow

STEP = math.pi / 8  # of an angle[4]
ANGLES = "angle[4] a = 7 * pi / 8; angle[4] b = pi / 8; angle[4] c = 10 * pi / 8; uint[4] two = 2;"
COUNTER = "array[int, 1] calls = {0}; def next(mutable array[int, 1] n) -> int { n[0] += 1; return n[0]; }"
GRID = "array[int[8], 3, 2] g = {{1, 2}, {3, 4}, {5, 6}};"

# Statements, an expression, and its value.
VALUES = [
    ("uint[4] v = 15;", "v << 1", 14),
    ("uint[4] v = 15;", "(v << 2) >> 2", 3),
    ("uint[4] v = 15; uint[4] w = 3;", "v + w", 2),
    ("uint[4] v = 15; uint[8] w = 3;", "v * w", 45),
    ("uint[4] v = 15; v = v + 2;", "v", 1),
    ("uint[4] v = 3; v **= v;", "v", 11),
    ("uint[4] v = 9;", "2 ** v", 512),
    ("uint[64] v = 0;", "(v - 1) >> 62", 3),
    ("uint[4] v = 5;", "~v", 10),
    ("int[4] v = -8;", "v >> 1", -4),
    ("int[4] v = -1;", "popcount(v)", 4),
    ("uint[6] v = 37;", "rotl(v, 3)", 44),
    ("uint[6] v = 37;", "rotr(v, -1)", 11),
    ('bit[8] v = "10001111";', "rotl(v, 2)", 0b00111110),
    ('bit[8] v = "10001111";', "(v << 1) | v[7:-1:0]", 0b11111111),
    ('int[32] v = 15; v[4:7] = "1010";', "v", 0xAF),
    ("int v = -1; v[0] = 0;", "v", -2),
    ('bit[4] v = "1110";', "int[4](v)", -2),
    ("int[4] v = -2;", "uint[4](bit[4](v))", 14),
    ("bool v = true;", "~v", 0),
    (ANGLES, "a + b", 8 * STEP),
    (ANGLES, "b - a", 10 * STEP),
    (ANGLES, "a / two", 3 * STEP),
    (ANGLES, "two * c", 4 * STEP),
    (ANGLES, "(c + c) / 2", 2 * STEP),
    (ANGLES, "c / b", 10),
    (ANGLES, "-b", 15 * STEP),
    (ANGLES, "c << 1", 4 * STEP),
    (ANGLES, "~b & c", 10 * STEP),
    (ANGLES, "2 * c < c", 1),
    (ANGLES, "c == -6 * pi / 8", 1),
    (ANGLES, "bit[4](c)", 10),
    (ANGLES + "c[0] = 1; c += pi;", "c", 3 * STEP),
    (ANGLES, 'angle[4]("0011") + angle[8](pi / 128)', 3 * STEP + math.pi / 128),
    (ANGLES, "angle[3](a) + angle[3](b)", 8 * STEP),  # ties go to even
    ("angle[64] v = pi;", "v + v", 0),
    ("angle v = 1;", "v / 2 + 0.25", 0.75),
    ("float[32] v = 16777216;", "v + 1 - v", 0),
    ("float[32] v = 16777216;", "v + 1.0 - v", 1),
    ("float[16] v = 1;", "v / 3", float(np.float16(1 / 3))),
    ("", "int(1us / 1ns)", 1000),
    ("", "100ns + 200ns == 0.3us", 1),
    ("", "1001ns - 1us == 1ns", 1),
    ("", "3 / 2 == 1", 1),
    (GRID + "def f(mutable array[int[8], 2] v) { v[0] = 9; } f(g[1:2, 1]);", "g[1, 1]", 9),
    (GRID + "def f(mutable array[int[8], #dim = 2] v) { v[1, 0] = 200; } f(g[{2, 0}]);", "g[0][0]", -56),
    (GRID + "g[1:2] = g[0:1];", "10 * int(g[1, 0]) + int(g[2, 1])", 14),
    (GRID + "array[int[8], 2] row = g[1]; row[0] = 0;", "g[1, 0]", 3),
    (GRID + "g[2, 1][0] = 1;", "g[2, 1]", 7),
    (GRID, "sizeof(g[0:1]) + sizeof(g, 1)", 4),
    (COUNTER + GRID + "g[next(calls), 0] += 10;", "100 * calls[0] + int(g[1, 0])", 113),
    (COUNTER + "bit[3] v; v[next(calls)] ^= 1;", "10 * calls[0] + v", 12),
    ("def f(bit[2] v) { v[0] = 1; } bit[2] w; f(w);", "w", 0),
]


def angles_of(statements, expressions):
    program = qasm(statements + "".join(f"p({expression}) q[0];" for expression in expressions), 1)
    circuit = read(program)
    assert summary(circuit) == summary(read(program, use_scanner=False))
    assert circuit.warnings == []
    return [instruction.operation.angles[0] for instruction in circuit.instructions]


@pytest.mark.parametrize(("statements", "expression", "value"), VALUES, ids=lambda case: str(case)[-30:])
def test_worked_values(statements, expression, value):
    assert angles_of(statements, [expression]) == [pytest.approx(value, abs=1e-14)]


OPERATORS = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "&": operator.and_,
    "|": operator.or_,
    "^": operator.xor,
}


def random_expression(rng, values, depth):
    if not depth:
        return rng.choice(list(values.items()))
    text, value = random_expression(rng, values, depth - 1)
    symbol, places = rng.choice([*OPERATORS, "~", "<<", ">>"]), rng.randrange(6)
    if symbol in OPERATORS:
        other_text, other = random_expression(rng, values, depth - 1)
        return f"({text} {symbol} {other_text})", OPERATORS[symbol](value, other)
    if symbol == "~":
        return f"(~{text})", ~value
    return f"({text} {symbol} {places})", value << places if symbol == "<<" else value >> places


@pytest.mark.parametrize("kind", ["int", "uint"])
@pytest.mark.parametrize("size", [8, 16, 32])
def test_sized_integers_are_numpys(kind, size):
    rng, dtype = random.Random(size), np.dtype(f"{kind}{size}")
    values = {
        name: np.array([rng.randint(np.iinfo(dtype).min, np.iinfo(dtype).max)], dtype) for name in "abc"
    }
    texts, results = zip(*(random_expression(rng, values, 3) for _ in range(20)), strict=True)
    declarations = "".join(f"{kind}[{size}] {name} = {value[0]};" for name, value in values.items())
    assert angles_of(declarations, texts) == [result[0] for result in results]
