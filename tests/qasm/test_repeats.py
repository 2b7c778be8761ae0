"""The C++ reader agrees with the interpreter, on statements that it has been taught and on near misses."""

import random

import numpy as np
import pytest

from noisyeq_cli import InputError, Source, check
from noisyeq_cli.base import limits
from noisyeq_cli.circuit.gates import GateFamily, LibraryGate
from noisyeq_cli.circuit.library import LIBRARY
from noisyeq_cli.qasm.fast.scanner import Scanner
from tests.oracle import qasm
from tests.reading import read, summary

ANGLES = (
    ""
    ""
    ""
    ""
    ""
    ""
    ""
    ""
    ""
    ""
    "0.25|-3|1e-3|2.5E+1|7.|pi|-pi/4|3*pi/8|pi*-0.5|0.3*pi|1/2|2*3/4|6/3*pi|1/2*pi|pi/0|1e400|1e-400|1e200*1e200|"
    "pi**2|2*-pi/-3|- 1.5|pie|pi2|1.2.3|0.1, 0.2||(0.5)|.5|--1|1e|2pi|π|τ|pi/2+1|123456789012345678901*0.5"
).split("|")


def read_or_refused(text, **options):
    try:
        circuit = read(text, **options)
    except InputError as error:
        return error.line
    return summary(circuit), [getattr(each.operation, "angles", None) for each in circuit.instructions]


@pytest.mark.parametrize("angle", ANGLES)
def test_an_angle_is_the_same_to_the_last_bit(angle):
    text = qasm(f"rz(1) q[0];\nrz({angle}) q[0];\nrz({angle}) q[0];", 1)
    assert read_or_refused(text) == read_or_refused(text, use_scanner=False)


def test_seventeen_digits_are_rounded_as_in_python():
    rng = random.Random(0)
    numbers = [f"{rng.uniform(-4, 4):.{rng.randrange(25)}e}" for _ in range(2000)]
    circuit = read(qasm("".join(f"rx({number}) q[0];" for number in numbers), 1))
    assert [each.operation.angles[0] for each in circuit.instructions] == list(map(float, numbers))


@pytest.mark.parametrize(
    "body",
    [
        "rz(1) q[0]; rz(2) q[0]; gate rz(a) b { h b; } rz(2) q[0]; rz(3) q[0];",
        "float a = 1; rz(a) q[0]; rz(a) q[0]; a = 2; rz(a) q[0];",
        "float π2 = 1; float τ2 = 2; rz(π2) q[0]; rz(τ2) q[0]; rz(π2) q[0];",
        "rz(π) q[0]; rz(τ) q[0]; rz(π) q[0];\nrz(?) q[0];",
        "h q[0]; cx q[0],q[1];\nh q[0],q[1];",
        "rz(1) q[0]; cx q[0],q[1];\nrz(1) q[0],q[1];",
        "rz(1)q[0]; h q[1];\nhq[0];",
        "mcp(1) q[0],q[1]; mcp(2) q[0],q[1],q[2]; mcp(3) q[0],q[1]; mcp(4) q[0],q[1],q[2];",
        "ctrl @ rz(1) q[0],q[1]; ctrl @ rz(2) q[0],q[1]; ctrl(1) @ x q[0],q[1]; ctrl(1) @ x q[0],q[1];",
        "cx q[0],\nq[1]; cx q[0],\nq[1];\n\n\th q[0];\f h q[0]; rz(1) q; rz(2) q[0];",
        "#pragma braket noise bit_flip(0.1) q[0]\n" * 3 + "#pragma braket noise bit_flip(0.1) q\n" * 2,
        "float p = 0.1;\n" + "#pragma braket noise bit_flip(p) q[0]\np = 0.2;\n" * 2,
    ],
)
def test_what_it_was_taught_holds_only_as_long_as_it_is_true(body):
    assert read_or_refused(qasm(body, 3)) == read_or_refused(qasm(body, 3), use_scanner=False)


def test_python_reads_each_kind_of_statement_once(monkeypatch):
    seen, new_call = [], Scanner._new_call
    monkeypatch.setattr(Scanner, "_new_call", lambda *args: seen.append(args) or new_call(*args))
    body = "".join(f"u3({k}.5, pi/{k + 1}, -1) q[0];\ncx q[0],q[1];\n" for k in range(40_000))
    tape, first_calls = read(qasm(body, 2)).instructions, ["u3(0.5, pi/1, -1)", "cx"]
    assert (len(tape), len(tape.kinds.values), [callee for _, callee, _ in seen][-2:]) == (
        80_000,
        2,
        first_calls,
    )
    assert np.array_equal(np.diff(tape.lines), np.ones(79_999))


def test_included_gates_have_the_line_of_the_include():
    source = Source("main.qasm", 'qubit q;\nh q;\ninclude "more.inc";', {"more.inc": "h q;\nh q;\nh q;"})
    assert read(source).instructions.lines.tolist() == [2, 3, 3, 3]


def test_the_limit_is_met_at_the_line_that_passes_it(monkeypatch):
    monkeypatch.setattr(limits, "OPERATIONS", 100)
    text = "qubit q; gate g a { h a; h a; }\n" + "g q;\n" * 80
    with pytest.raises(InputError, match="over the limit") as refusal:
        read(text)
    assert refusal.value.line == 52


@pytest.mark.parametrize("name", sorted({kind.name for kind in LIBRARY.values() if kind.angles}))
def test_a_family_has_the_matrices_of_its_members(name):
    kind = LIBRARY[name]
    width = kind.targets + (2 if kind.controls is None else kind.controls)
    angles = np.random.default_rng(0).uniform(-7, 7, (3, kind.angles))[[0, 1, 0, 2]]
    family = GateFamily(name, width, angles)
    expected = [LibraryGate(name, tuple(row), width).matrix() for row in angles.tolist()]
    assert np.allclose(family.matrices(), expected, rtol=0, atol=1e-15)
    assert [gate.angles for gate in family.members()] == list(map(tuple, angles.tolist()))


@pytest.mark.parametrize("other", ["rz(0.1) q; rz(0.3) q;", "rz(0.2) q; rz(0.1) q;", "rz(0.1) q; rx(0.2) q;"])
def test_gates_are_identical_only_with_the_same_angles_in_the_same_places(other):
    ours = qasm("rz(0.1) q; rz(0.2) q;", 1, "ours.qasm")
    assert check(ours, qasm("Rz(0.1) q; rz(0.20) q;", 1)).lower_from == "identical gates"
    assert check(ours, qasm(other, 1)).lower_from != "identical gates"
