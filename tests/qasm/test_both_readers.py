"""The fast reader agrees with the interpreter, and both agree with Qiskit's two loaders."""

import random
import re

import pytest
import qiskit_qasm3_import
from hypothesis import given, settings
from hypothesis import strategies as st
from qiskit import qasm2, qasm3
from qiskit.circuit.random import random_circuit
from qiskit.quantum_info import Operator

from noisyeq_cli import InputError
from tests.reading import equal_up_to_phase, read, summary, unitary

pytestmark = pytest.mark.slow

PROGRAMS = [
    """OPENQASM 2.0;
include "qelib1.inc";
gate turn(theta, phi) a, b { rx(theta/2 - phi^2) a; cx a, b; barrier a, b; u3(-theta, sin(phi), 1e-2) b; }
qreg q[2];
qreg r[2];
creg c[2];
reset q;
h q; // all
turn(pi/3, 0.25) q[0], r[1];
#pragma braket noise depolarizing(0.01) q[1]
cx q, r;
barrier q, r[0];
measure q -> c;
measure r[0] -> c[1];
""",
    """OPENQASM 3.0;
include "stdgates.inc";
gate pair(x) a, b { ctrl @ rz(2*x) a, b; inv @ s b; }
qubit[3] q;
qubit one;
bit[2] c;
pow(2) @ pair(-0.5) q[0], one;
negctrl(2) @ x q[0], q[1], q[2];
box {
  rz(3/2*pi) q[1];
  #pragma braket noise two_qubit_dephasing(0.2) q[0], q[2]
}
delay[20ns] q[1];
c[0] = measure q[2];
""",
]
TOKEN = re.compile(r"\d+\.\d+|\w+|->|\s+|.")
SPARE = [
    *"()[]{};,@-+*/^=#$. \n",
    "**",
    "0",
    "1",
    "7",
    "pi",
    "q",
    "gate",
    "x",
    "//",
    "/*",
    "measure",
    "1e400",
    "é",
]


def outcome(text, **options):
    try:
        return summary(read(text, **options))
    except InputError as error:
        assert error.file == "circuit.qasm"
        return None


def mutated(rng):
    tokens = TOKEN.findall(rng.choice(PROGRAMS))
    for _ in range(rng.choice([1, 1, 2, 3])):
        k = rng.randrange(len(tokens))
        tokens[k : k + 1] = rng.choice(
            [[], [tokens[k]] * 2, [rng.choice(tokens)], [rng.choice(SPARE)], [tokens[k], rng.choice(SPARE)]]
        )
    return "".join(tokens)


@pytest.mark.parametrize("shard", range(6))
def test_mutated_programs_read_the_same_in_both_readers(request, shard):
    readable = 0
    for seed in range(shard, 3 * request.config.getoption("cases"), 6):
        text = mutated(random.Random(seed))
        fast, slow = outcome(text), outcome(text, use_scanner=False)
        assert fast == slow, text
        readable += slow is not None
    assert readable > 5


@pytest.mark.parametrize("fault", ["barrier a cx a, b;", "barrier a,, b;", "x c;"])
def test_a_fault_in_a_body_swallows_no_gate(fault):
    assert outcome(f"qubit[2] q; gate g a, b {{ {fault} }} g q[0], q[1];") is None


@settings(max_examples=150)
@given(
    st.lists(
        st.sampled_from([*SPARE, "qubit[2] r;", "for int k in", "if", "def", "let", "pragma "])
        | st.text(max_size=3)
    )
)
def test_any_text_behind_a_circuit_keeps_it_or_is_refused_in_its_place(pieces):
    start = "OPENQASM 3;\nqubit[2] q;\nh q[0];\n"
    text = start + "".join(pieces)
    try:
        circuit = read(text)
    except InputError as error:
        refusal = error
    else:
        assert summary(circuit)[1][0] == summary(read(start))[1][0]
        return
    assert 4 <= refusal.line <= len(text.splitlines()) + 1
    assert not re.search(r"span=|Quantum[A-Z]|[a-z](Statement|Expression|Literal)", refusal.cause)


@pytest.mark.parametrize("seed", range(15))
def test_what_qiskit_exports_is_what_qiskit_means(seed):
    circuit = random_circuit(4, 5, max_operands=4, seed=seed)
    for text in (qasm2.dumps(circuit), qasm3.dumps(circuit)):
        assert equal_up_to_phase(unitary(read(text)), Operator(circuit).reverse_qargs().data)
        assert summary(read(text)) == summary(read(text, use_scanner=False))


def test_qiskits_loaders_agree():
    old, new = (
        re.sub(r".*(pragma|measure|reset|delay|box|^}).*", "", text, flags=re.MULTILINE) for text in PROGRAMS
    )
    new = new.replace("3/2", "1.5")
    for text, theirs in ((old, qasm2.loads(old)), (new, qiskit_qasm3_import.parse(new))):
        assert equal_up_to_phase(unitary(read(text)), Operator(theirs).reverse_qargs().data)
