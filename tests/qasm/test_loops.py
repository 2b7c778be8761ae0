"""The fast reader's loops agree with the interpreter's."""

import random

import pytest

from noisyeq_cli import InputError
from noisyeq_cli.base import limits
from noisyeq_cli.qasm.interpreter.interpreter import Interpreter
from tests.oracle import qasm
from tests.reading import read, summary

pytestmark = pytest.mark.slow

DECLARATIONS = """qubit[2] r; qubit one;
const int n = 3; const uint[2] narrow = 3; float x = 0.3; bool yes = true;
angle[4] turn = pi; gate g(a) b, c { rz(a) b; cx b, c; } let back = q[3:-1:0];
"""
TYPES = ["int", "int", "int", "uint", "int[32]", "uint[3]", "int[3]", "uint[64]"]
SPANS = ["0:3", "1:2", "0:n", "3:-1:0", "0:2:3", "0:n-1"] * 3 + [
    "-2:1",
    "2:1",
    "0:0:1",
    "0:4",
    "0:narrow",
    "0:1.0",
]
INDICES = ["I", "I", "0", "3", "(I+1)%4", "I/2", "3-I", "-1-I"] * 4
INDICES += [
    "I+1",
    "I*J",
    "(I-2)/2",
    "(I-2)%3",
    "2**I%4",
    "I+narrow",
    "I/0",
    "x",
    "yes",
    "0:1",
    "-I",
    "I*J*J/2",
]
ANGLES = ["0.1*I", "pi/2**I", "I", "x", "sin(I)+J", "pi*I/4", "-I*0.5", "0.5", "I%2", "I*J-2"] * 2
ANGLES += [
    "I/2",
    "1/I",
    "pi/I",
    "turn",
    "turn*I",
    "2**(I-1)",
    "I**70",
    "10**18*I*J",
    "1e308*I",
    "(I-J)%0.7",
    "q",
    "",
]
STATEMENTS = [
    *["h q[{i}];", "rz({a}) q[{i}];", "cx q[{i}], r[0];", "g({a}) one, back[{i}];", "u2({a}, {b}) r;"] * 3,
    *["cx q[{i}], q[{j}];", "cp({a}) q[{i}], r;", "h q;", "cx r[0], r[1];", "barrier q, one;", "barrier;"],
    *["ctrl @ rx({a}) one, q[{i}];", "inv @ t q[{i}];", "pow(I) @ x one;", "cx q, r;", "reset q[{i}];"],
    *["#pragma braket noise bit_flip(x) q[{i}]", "#pragma braket noise bit_flip(0.1*I) one", "gphase({a});"],
    *["h one[{i}];", "h q[{i}], one;", "break;", "barrier q[{i}];", "x I;", "cx q[{i}],;"],
]


def random_loop(rng, names):
    def filled(choices, variables):
        return rng.choice(choices).replace("I", rng.choice(variables)).replace("J", rng.choice(variables))

    name = "ijk"[len(names)]
    span = filled(["I:3", "0:I", "I+1:n"], names) if names and rng.random() < 0.4 else rng.choice(SPANS)
    inner, body = [*names, name], []
    for _ in range(rng.randint(1, 3)):
        if len(inner) < 3 and rng.random() < 0.25:
            body.append(random_loop(rng, inner))
        else:
            parts = {key: filled(INDICES if key in "ij" else ANGLES, inner) for key in "ijab"}
            body.append(filled(STATEMENTS, inner).format(**parts))
    block = "\n".join(body)
    needs_braces = len(body) > 1 or block.startswith("#") or rng.random() < 0.7
    return f"for {rng.choice(TYPES)} {name} in [{span}] " + (f"{{\n{block}\n}}" if needs_braces else block)


def outcome(text, **options):
    try:
        circuit = read(text, **options)
    except InputError as error:
        return error.line, error.cause
    angles = [getattr(each.operation, "angles", None) for each in circuit.instructions]
    return summary(circuit), angles, sorted(circuit.warnings)


@pytest.fixture
def slow_loops(monkeypatch):
    seen, read_slowly = [], Interpreter.read

    def watched(self, text, line):
        seen.extend([text] if text.startswith(("for", "while", "f(", "layer(")) else [])
        read_slowly(self, text, line)

    monkeypatch.setattr(Interpreter, "read", watched)
    return seen


@pytest.mark.parametrize("shard", range(4))
def test_random_loops_read_the_same_in_both_readers(request, shard, slow_loops):
    scanned = 0
    for seed in range(shard, request.config.getoption("cases"), 4):
        text = qasm(DECLARATIONS + random_loop(random.Random(seed), []) + "\nh one;", 4)
        slow_loops.clear()
        fast = outcome(text)
        scanned += not slow_loops
        assert fast == outcome(text, use_scanner=False), text
    assert scanned > 5


COUNTERS = ["int I = 0;", "uint I = 1;", "int[3] I = 0;", "uint[2] I = 0;", "int I = 3;", "int I = -1;"]
CONDITIONS = ["I < 3", "I <= n", "I<n-1", "I > 0", "I >= 0", "I < 4"] * 2 + [
    "I < 2.5",
    "I < 3 - I",
    "I < 2 && yes",
]
MOVES = ["I += 1;"] * 5 + [
    "I = I + 2;",
    "I -= 1;",
    "I = 2*I + 2;",
    "I += 1; I += 1;",
    "I += 1.0;",
    "I += 1; x += 1;",
]
BRANCHES = [
    "if (I % 2 == 0) BODY",
    "if (I > 0) {\nBODY\n} else\nx one;",
    "if ((I + 1) / 2 != (n - 2)) { BODY }",
] * 2
BRANCHES += [
    "if (I < 1) y one; else if (I <= 1) BODY else { z one; }",
    "if (I >= 1) if (I == 1) BODY else s one;",
]
BRANCHES += [
    "if (I - 1 < narrow) BODY",
    "if (I > 0 && yes) BODY",
    "if (I == 1) { I += 1; }",
    "if (x > 0) BODY",
    "if (I > 9) BODY",
]
FORMALS = ["float", "float", "float[64]", "int", "uint[2]", "float[32]", "angle"]
CALLS = ["f({a}, q[{i}], r);"] * 6 + ["f({a}, one, r);", "f({a}, r, r);", "f({a}, one, q);", "f({a}, one);"]
BODIES = [
    "rz(j) one;",
    "h back;",
    "cx one, back[0];",
    "rz(x * j) back[1];",
    "j += 1;",
    "float k2 = j / 2; p(k2) one;",
] * 3
BODIES += [
    "barrier one;",
    "p(i) one;",
    "h q[j];",
    "return;",
    "for int j in [0:1] rx(j) back[j];",
    "h one[0];",
    "rz(one) r;",
]
BODIES += ["#pragma braket noise bit_flip(x) one", "int j = 1;", "f(j, one, back);"]


def random_statements(rng, name):
    """A while loop, a for loop or plain statements, each with calls of f."""

    def calls():
        parts = {
            "i": rng.choice(INDICES[:32]),
            "a": rng.choice(ANGLES[:24] if rng.random() < 0.5 else ["I", "2"]),
        }
        return rng.choice(CALLS).format(**parts).replace("I", name).replace("J", name)

    body = [calls() if rng.random() < 0.5 else f"rz({name}) r;" for _ in range(rng.randint(1, 3))]
    if rng.random() < 0.4:
        body[0] = rng.choice(BRANCHES).replace("I", name).replace("BODY", body[0])
    counter, kind = rng.choice(COUNTERS).replace("I", name), rng.random()
    if kind < 0.2:
        return "\n".join([counter, *body])
    body += [random_statements(rng, "m")] if name == "i" and rng.random() < 0.3 else []
    if kind < 0.4:
        return f"for int {name} in [0:2] {{ " + "\n".join(body) + "}"
    body.insert(rng.randint(0, len(body)), rng.choice(MOVES).replace("I", name))
    head = f"{counter} p({name}) r[0];\nwhile ({rng.choice(CONDITIONS).replace('I', name)}) {{"
    return head + "\n".join(body) + f"}}\np({name}) r[0];"


@pytest.mark.parametrize("shard", range(4))
def test_random_while_loops_and_calls_read_the_same_in_both_readers(request, shard, slow_loops, monkeypatch):
    monkeypatch.setattr(limits, "WHILE_ROUNDS", 10)
    scanned = 0
    for seed in range(shard, request.config.getoption("cases"), 4):
        rng = random.Random(seed)
        body = "\n".join(rng.choices(BODIES, k=rng.randint(1, 3)))
        subroutine = f"def f({rng.choice(FORMALS)} j,\nqubit one, qubit[n-1] back) {{\n{body}\n}}\n"
        text = qasm(DECLARATIONS + subroutine + random_statements(rng, "i"), 4)
        slow_loops.clear()
        fast = outcome(text)
        scanned += not slow_loops
        assert fast == outcome(text, use_scanner=False), text
    assert scanned > 3


@pytest.mark.parametrize(
    "calls",
    [
        "int i = 0; while (i < 500) { layer(q, 0.01 * i); i += 1; }",
        "for int i in [0:499] layer(q, 0.01 * i);",
        "".join(f"layer(q, {0.01 * i});\n" for i in range(500)),
    ],
    ids=["while", "for", "one after another"],
)
def test_usual_subroutines_need_no_interpreter(calls, slow_loops):
    layer = """def layer(qubit[101] q, float t) {
        int k = 0;
        while (k < 100) { rz(t + k) q[k]; cx q[k], q[k + 1]; k = k + 1; }
    }"""
    tape = read(qasm(layer + calls, 101)).instructions
    assert (len(tape), tape.qubits[199], slow_loops) == (100_000, (99, 100), [])
    assert tape[99_998].operation.angles == (0.01 * 499 + 99,)


def test_usual_loops_need_no_interpreter(slow_loops):
    body = """for uint layer in [1:500] {
        for int[32] k in [0:99] { rz(0.01 * layer + pi / 2**(k % 8)) q[k]; cx q[k], q[(k + 1) % 100]; }
        barrier q;
    }"""
    tape = read(qasm(body, 100)).instructions
    assert (len(tape), len(tape.kinds.values), tape.qubits[199], slow_loops) == (100_500, 3, (99, 0), [])


@pytest.mark.parametrize(("limit", "needed"), [("STEPS", 82), ("OPERATIONS", 120)])
def test_loops_count_towards_the_limits(limit, needed, monkeypatch):
    text = "qubit[2] q;" + "for int i in [1:20] { h q; x q[i % 2]; }" * 2
    monkeypatch.setattr(limits, limit, needed)
    assert len(read(text).instructions) == 120
    monkeypatch.setattr(limits, limit, needed - 1)
    with pytest.raises(InputError, match="over the limit"):
        read(text)
