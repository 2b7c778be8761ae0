"""A gate with free parameters, once bound, is the gate that reading with those values gives."""

import contextlib
import math
import random

import numpy as np
import pytest

from noisyeq_cli import InputError, Source, check, inject
from noisyeq_cli.base.matrices import Operator, product_of
from noisyeq_cli.circuit.expressions import Expression, NoValue
from noisyeq_cli.circuit.gates import library_gate
from noisyeq_cli.circuit.library import LIBRARY
from noisyeq_cli.circuit.symbolic import bound_gate, fixed_rotation, pieces_of
from tests.oracle import qasm
from tests.reading import read

WITH_ANGLES = sorted({kind.name for kind in LIBRARY.values() if kind.angles})
TYPES = ["float", "float", "float[32]", "angle", "angle[4]", "uint[3]", "int[3]", "bool"]
FUNCTIONS = (
    "sin cos tan arctan arcsin arccos exp log sqrt floor ceiling float angle angle[3] float[32]".split()
)


def matrix_of_pieces(gate, values):
    operators = (
        each if isinstance(each, Operator) else fixed_rotation(each.word, each.angle.value(values), *each[2:])
        for each in pieces_of(gate)
    )
    return product_of(operators, gate.width)


@pytest.mark.parametrize("name", WITH_ANGLES)
def test_each_library_gate_is_its_rotations_with_its_phase(name):
    kind, rng = LIBRARY[name], random.Random(name)
    width = kind.targets + (2 if kind.controls is None else kind.controls)
    values = {f"x{k}": rng.uniform(-7, 7) for k in range(kind.angles)}
    angles = [Expression.parameter(key) if k != 1 else value for k, (key, value) in enumerate(values.items())]
    found = matrix_of_pieces(library_gate(name, tuple(angles), width), values)
    assert np.allclose(found, library_gate(name, tuple(values.values()), width).matrix(), atol=1e-12)


@pytest.mark.parametrize(
    "callee",
    [
        "negctrl @ ctrl @ u(a, 1, b)",
        "inv @ ctrl @ g(a)",
        "pow(-2) @ ctrl @ g(b)",
        "pow(a) @ ccx",
        "ctrl @ pow(a) @ g(1)",
        "ctrl @ ctrl @ pow(b) @ h",
    ],
)
def test_modifiers_and_definitions_are_their_rotations(callee):
    head = "input float a; input float b; gate g(t) x, y { gphase(t); h x; crx(2 * t) y, x; }"
    text, values = qasm(f"{head} {callee} q[0], q[1], q[2];", 3), {"a": 2.3, "b": -0.6}
    wanted, gate = (read(text, params=params).instructions[0].operation for params in (values, {}))
    assert np.allclose(matrix_of_pieces(gate, values), wanted.matrix(), atol=1e-12)
    assert np.allclose(bound_gate(gate, values, {}).matrix(), wanted.matrix(), atol=1e-12)


def random_expression(rng, depth):
    if not depth:
        return rng.choice(["a", "a", "b", "b", "2", "3", "0.7", "pi"])
    first, second = (random_expression(rng, rng.randrange(depth)) for _ in range(2))
    choices = [f"({first} {rng.choice('+-*/')} {second})"] * 4 + [f"({first} % 0.77)"]
    return rng.choice(
        [
            *choices,
            f"(-{first})",
            f"({first} ** {rng.choice([2, 3, 0.5, '(-1)'])})",
            f"{rng.choice(FUNCTIONS)}({first})",
        ]
    )


@pytest.mark.slow
@pytest.mark.parametrize("use_scanner", [True, False])
def test_an_expression_has_the_value_that_binding_gives_and_stays_within_its_bounds(
    use_scanner, pytestconfig
):
    count, compared = 2 * pytestconfig.getoption("cases"), 0
    for seed in range(count):
        rng = random.Random(seed)
        text = qasm(
            f"input {rng.choice(TYPES)} a; input {rng.choice(TYPES)} b; rz({random_expression(rng, 3)}) q;", 1
        )
        with contextlib.suppress(InputError, NoValue):
            circuit = read(text, use_scanner=use_scanner)
            angle = Expression.of(circuit.instructions[0].operation.angles[0])
            boxes = {
                name: rng.choice([each, *each.halves()[0].halves()])
                for name, each in circuit.parameters.items()
            }
            values = {name: each.at(rng.random()) for name, each in boxes.items()}
            (wanted,) = read(text, params=values).instructions[0].operation.angles
            assert angle.value(values) == pytest.approx(wanted, rel=1e-9, abs=1e-9), (text.data, values)
            low, high = angle.bounds({name: (each.low, each.high) for name, each in boxes.items()})
            assert low - 1e-9 * (1 + abs(low)) <= wanted <= high + 1e-9 * (1 + abs(high)) or math.isinf(
                low
            ), text.data
            compared += 1
    assert compared > count / 2


def test_an_expression_that_doubles_in_each_round_is_refused():
    with pytest.raises(InputError, match="over the limit"):
        read(
            qasm("input float a; float x = a; for int k in [1:100] { x = sin(x) + cos(x) * x; } rx(x) q;", 1)
        )


def test_inject_keeps_the_parameters_free():
    body = "input float a; input float b; gate g(t) x { rz(t * b) x; } g(sin(a) / 2) q[0];"
    body += "inv @ crx(a - 1 / b) q[0], q[1]; pow(a) @ x q[1];"
    written = Source("noisy.qasm", inject(qasm(body, 2), "bit_flip:0.01"))
    assert check(qasm(body, 2), written, eps=0.1, strict=True).gates_fidelity_lower == pytest.approx(1)
    with pytest.raises(InputError, match="--param a=VALUE"):
        inject(qasm("input angle a; rx(a) q;", 1), "bit_flip:0.01")


def test_inject_says_that_it_cannot_write_a_range():
    circuit, warnings = qasm("input float a; rx(a) q;", 1), []
    assert "input float a;" in inject(circuit, "bit_flip:0.01", params={"a": (0, 1)}, warnings=warnings)
    assert len(warnings) == 1
    assert "cannot hold the range of 'a'" in warnings[0]
    with pytest.raises(InputError, match="cannot hold the range of 'a'"):
        inject(circuit, "bit_flip:0.01", params={"a": (0, 1)}, strict=True)
