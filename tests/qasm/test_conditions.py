"""A program on measured bits does, for each outcome, what it does with those bits written in."""

import random

import pytest
from qiskit import qasm3

from noisyeq_cli import InputError, Source, check, inject
from noisyeq_cli.base.budget import Budget, OutOfBudget
from noisyeq_cli.circuit.boundary import find_boundary
from noisyeq_cli.circuit.gates import Gate
from noisyeq_cli.circuit.instruction import Conditional, action_of
from noisyeq_cli.circuit.logic import Measure, terms_behind
from noisyeq_cli.lowering.lower import lower
from tests.oracle import qasm, spec
from tests.programs import program_case
from tests.reading import lowered, read, summary, value_of

pytestmark = pytest.mark.slow

DECLARATIONS = (
    "bit[3] d = 5; bool f = false; int n = 1; uint[3] u = 6; int[3] s = -2; array[int, 2] a = {0, 1};"
)


def integer(rng, depth):
    leaves = [
        "int(c)",
        "uint[3](c)",
        "int[3](c)",
        "int[2](d)",
        "popcount(c)",
        "n",
        "u",
        "s",
        "a[1]",
        "2",
        "5",
        "-1",
    ]
    if not depth:
        return rng.choice(leaves)
    x, y = integer(rng, depth - 1), integer(rng, rng.randrange(depth))
    binary = [f"({x} {symbol} {y})" for symbol in "+-&|^"]
    others = [
        f"({x} << 1)",
        f"({x} >> 1)",
        f"(-{x})",
        f"(~uint[4]({x}))",
        f"(uint[3]({x}) % 4)",
        f"int[64]({x})",
    ]
    return rng.choice([*binary, *others, f"int({register(rng)})", f"int({boolean(rng, depth - 1)})"])


def register(rng):
    return rng.choice(
        [
            "c",
            "d",
            "(~c)",
            "(c & d)",
            "(c ^ 3)",
            "(d | c)",
            "(c << 1)",
            "(c >> 2)",
            "rotl(c, 1)",
            "rotr(d, 2)",
        ]
    )


def boolean(rng, depth):
    if not depth:
        return rng.choice(["c[0]", "!c[1]", "d[2]", "f", "(c[0] ^ c[2])", "bool(c)", "u[1]", "(c[0:1] == 2)"])
    x, y = boolean(rng, depth - 1), boolean(rng, rng.randrange(depth))
    comparison = rng.choice(["==", "!=", "<", "<=", ">", ">="])
    return rng.choice(
        [
            f"({x} && {y})",
            f"({x} || {y})",
            f"!({x})",
            f"({register(rng)} {comparison} {rng.randrange(9)})",
            f"({integer(rng, depth - 1)} {comparison} {integer(rng, depth - 1)})",
        ]
    )


def statements(rng, depth):
    def block():
        return f"{{ {statements(rng, depth - 1)} }}"

    simple = [
        lambda: f"rx({rng.random()}) q[0];",
        lambda: f"d = {register(rng)};",
        lambda: f"d[{rng.randrange(3)}] = {boolean(rng, 1)};",
        lambda: f"f = {boolean(rng, 1)};",
        lambda: f"{rng.choice(['n', 'u', 's', 'a[1]'])} {rng.choice(['=', '+=', '^='])} {integer(rng, 1)};",
        lambda: f"u[1] = {boolean(rng, 0)};",
    ]
    nested = [
        lambda: f"if ({boolean(rng, 2)}) {block()}",
        lambda: f"if ({boolean(rng, 1)}) {block()} else {block()}",
        lambda: f"switch ({integer(rng, 1)}) {{ case 0, 3 {block()} case -1 {block()} default {block()} }}",
    ]
    return " ".join(rng.choice(simple + 3 * nested if depth else simple)() for _ in range(rng.randint(1, 2)))


def what_runs(circuit, outcome):
    measurements = [each.operation for each in circuit.instructions if isinstance(each.operation, Measure)]
    outcomes = {measure: outcome >> place & 1 for place, measure in enumerate(measurements)}
    angles = [
        action_of(operation).angles
        for operation, _, _ in circuit.instructions
        if isinstance(action_of(operation), Gate)
        and (not isinstance(operation, Conditional) or value_of(operation.condition, outcomes))
    ]
    return angles, {bit for bit, value in circuit.bit_values.items() if value_of(value, outcomes)}


@pytest.mark.parametrize("seed", range(60))
def test_each_outcome_runs_what_known_bits_would(seed):
    rng = random.Random(seed)
    results = "bit[8] r = bit[8](uint[8](n + s)); bit[3] v = bit[3](u); bit g = f;"
    results += "bit[8] w = bit[8](uint[8](a[1]));"
    body = f"{DECLARATIONS} {statements(rng, 2)} {statements(rng, 0)} {results}"
    measured = read(qasm(f"bit[3] c = measure q; {body}", 3))
    for outcome in rng.sample(range(8), 3):
        assert what_runs(measured, outcome) == what_runs(
            read(qasm(f"bit[3] c = {outcome}; {body}", 3)), outcome
        )


@pytest.mark.parametrize(
    "branch",
    [
        "if (c == 2) x q[1];",
        "if(c==9) x q[1];",
        "if (c[0] == true) { x q[1]; cx q[0], q[1]; }",
        "if (!c[1]) {\n  x q[1];\n  #pragma braket noise bit_flip(0.1) q[1]\n} else {\n\n  z q[0];\n}",
        "if (c[0] ^ c[1]) h q;",
        "if (c[0]) x q[0]; else if (c[1]) y q[0];",
        "if (c[0])\n#pragma braket noise bit_flip(0.1) q[1]\nx q[0];",
        "if (c[0]) { reset q[0]; c[1] = measure q[0]; }",
    ],
)
def test_both_readers_read_the_same_branch(branch):
    file = qasm(f"bit[2] c = measure q;\n{branch}\nif (c[1]) s q[0];", 2)
    assert summary(read(file)) == summary(read(file, use_scanner=False))


def test_a_long_parity_is_one_formula():
    parity = " ^ ".join(f"c[{k}]" for k in range(3000))
    last = read(qasm(f"bit[3000] c; c = measure q; if ({parity}) x q[0];", 3000)).instructions[-1]
    assert len(terms_behind([last.operation.condition])) == 3000


def test_version_2_compares_the_whole_register():
    head = (
        "OPENQASM 2.0; qreg q[3]; creg c[2]; creg d[1]; x q[1]; measure q[0] -> c[0]; measure q[1] -> c[1];"
    )
    flipped = Source("a.qasm", f"{head} x q[2]; measure q[2] -> d[0];")
    for number, fidelity in ((2, 1), (1, 0), (3, 0)):
        other = Source("b.qasm", f"{head} if (c == {number}) x q[2]; measure q[2] -> d[0];")
        assert check(flipped, other, as_run=True).fidelity == pytest.approx(fidelity)


def test_pytket_works_out_conditions_in_scratch_bits():
    head = "OPENQASM 2.0; qreg q[3]; creg m[3]; creg tk_SCRATCH_BIT[2]; ry(2^-1) q; measure q[0] -> m[0];"
    parity = "measure q[1] -> m[1]; tk_SCRATCH_BIT[1] = (m[0] ^ m[1]); if(tk_SCRATCH_BIT[1]==1) rx(2^2) q[2];"
    plain = "bit[3] m; ry(0.5) q; cx q[0], q[1]; crx(4) q[1], q[2]; cx q[0], q[1]; m = measure q;"
    result = check(
        Source("a.qasm", f"{head} {parity} measure q[2] -> m[2];"), qasm(plain, 3), outcomes=True, strict=True
    )
    assert (result.fidelity, len(result.output_bits)) == (pytest.approx(1), 3)


def test_brakets_feed_forward_is_an_active_reset():
    body = "prx(1.1, 0) $1; measure_ff(7) $1; cc_prx(pi, 0, 7) $1; prx(0.4, 0) $1;"
    braket = Source("b.qasm", f"OPENQASM 3.0;\n#pragma braket verbatim\nbox {{ {body} }}")
    assert check(qasm("rx(0.3) q[1]; reset q[1]; rx(0.4) q[1];", 2), braket).fidelity == pytest.approx(1)


@pytest.mark.parametrize("seed", range(10, 40))
def test_a_program_with_its_noise_written_in_has_the_same_fidelity(seed):
    case = program_case(seed)
    case.readout, case.damping = (0.02, 0.07), 0.01
    (ideal, noisy), options = case.files(), case.options()
    written = Source("written.qasm", inject(noisy, options.pop("noise")))
    result = check(ideal, written, **options, exact=True)
    assert result.fidelity_lower - 2e-7 <= case.fidelity() <= result.fidelity_upper + 2e-7
    assert result.fidelity_upper - result.fidelity_lower < 1e-5


@pytest.mark.parametrize(
    "body",
    [
        "c[0] = measure q[0]; c[1] = c[0]; c[0] = measure q[1]; if (c[1]) x q[1];",
        "def m(qubit a) -> bit { return measure a; } if (m(q[0])) x q[1]; c[0] = m(q[1]) ^ m(q[0]);",
        "c[0] = measure q[0]; if (c[0]) { c[0] = measure q[1]; x q[0]; } c[1] = !c[0];",
    ],
)
def test_bits_that_are_copied_or_hidden_are_written_back(body):
    file, noise = (
        qasm(f"bit[2] c; ry(1) q; {body} ry(2) q;", 2),
        spec("{channel: readout, p01: 0.1, p10: 0.2}"),
    )
    written = Source("written.qasm", inject(file, noise))
    for options in ({}, {"as_run": True}):
        expected = check(file, noise=noise, **options).fidelity
        assert expected < 0.999
        assert check(written, **options).fidelity == pytest.approx(expected)


def test_qiskit_reads_the_conditions_that_inject_writes():
    rounds = "m = measure q[0:1]; if (m == 2) x q[2]; if (!m[0]) { z q[2]; } else { h q[2]; } reset q[0];"
    text = inject(qasm(f"bit[2] m; h q; {rounds} {rounds}", 3), spec("{channel: readout, p: 0.1}"))
    loaded = qasm3.loads(text)
    conditions = [each.operation.condition[1] for each in loaded.data if each.operation.name == "if_else"]
    assert conditions == [2, False, True] * 2


@pytest.mark.parametrize("use_scanner", [True, False])
@pytest.mark.parametrize("follows", ["x q;", ""])
def test_noise_in_an_annotation_needs_its_measurement(use_scanner, follows):
    with pytest.raises(InputError, match="none follows"):
        read(qasm(f"@noisyeq.noise readout(0.1, 0.2)\n{follows}", 1), use_scanner=use_scanner)


def flipped_where(condition, bits, ones):
    """Returns F against a flip of the target, where the first `ones` of the measured bits are 1."""
    ideal = qasm("x q[0];", 1)
    prepare = f"bit[{bits}] c; x q[1:{ones}]; c = measure q[1:{bits}];"
    return check(ideal, qasm(f"{prepare} {condition}", bits + 1), exact=True).fidelity


@pytest.mark.parametrize(
    ("condition", "bits", "ones", "holds"),
    [
        ("popcount(c) > 5", 11, 6, True),
        ("popcount(c) > 5", 11, 5, False),
        ("popcount(c) == 7", 7, 7, True),
        ("popcount(c) % 2 == 1", 4, 3, True),
        ("popcount(c) % 4 == 1", 4, 3, False),
        (f"({' ^ '.join(f'c[{k % 7}]' for k in range(1500))}) == 1", 7, 1, True),
    ],
    ids=range(6),
)
def test_long_conditions(condition, bits, ones, holds):
    assert flipped_where(f"if ({condition}) x q[0];", bits, ones) == pytest.approx(float(holds))


def test_nesting_up_to_the_limit_and_long_chains_of_else_if():
    assert flipped_where("if (c[0]) { x q[0];" * 61 + "}" * 61, 1, 1) == pytest.approx(1)
    chain = " else ".join(f"if (c == {k}) {{ {'x' if k == 3 else 'z'} q[0]; }}" for k in reversed(range(70)))
    assert flipped_where(chain, 2, 2) == pytest.approx(1)


def test_popcount_grows_about_linearly():
    def size(bits):
        return len(lowered(qasm(f"bit[{bits}] c; c = measure q; if (popcount(c) > 3) x q[0];", bits)).tape)

    assert size(400) < 6 * size(100)


def test_deferring_a_condition_keeps_to_the_budget():
    circuit = read(qasm("bit[400] c; c = measure q; if (popcount(c) > 200) x q[0];", 400))
    with pytest.raises(OutOfBudget):
        lower(circuit, find_boundary(circuit), (0,), (0,), Budget(-1))
