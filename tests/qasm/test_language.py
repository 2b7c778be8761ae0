import numpy as np
import pytest

from noisyeq_cli import InputError, Source, check
from noisyeq_cli.circuit.logic import Bit
from noisyeq_cli.report.sentences import Sentence
from tests.oracle import qasm
from tests.reading import equal_up_to_phase, read, summary, unitary

MEANINGS = {
    "constants": ("const int n = 2; const float a = tau / n; rx(a / 4) q[n];", "rx(pi/4) q[2];"),
    "functions": (
        "ry(2 * arccos(sqrt(0.25))) q[0]; rz(π / 2**2 + log(ℇ)) q[0];",
        "ry(2*pi/3) q[0]; rz(1.7853981633974483) q[0];",
    ),
    "precedence": ("rx(-2**2 + 2**3**2 / 256 - 1 - 1) q[0]; ry(2**-1) q[1];", "rx(-4) q[0]; ry(0.5) q[1];"),
    "real ratios": ("rx(3/2*pi) q[0]; pow(1/2) @ z q[1];", "rx(1.5*pi) q[0]; s q[1];"),
    "integer ratios": (
        "int k = 3 / 2; x q[(5 / 2) * 2 - 2]; h q[k]; if (-3 / 2 == -1) t q[0];",
        "x q[2]; h q[1]; t q[0];",
    ),
    "parameter order": (
        "gate g(theta, phi) a { rx(theta) a; rz(phi) a; } g(0.3, 1.7) q[0];",
        "rx(0.3) q[0]; rz(1.7) q[0];",
    ),
    "own definition wins": ("gate swap a, b { cz a, b; } swap q[0], q[1];", "cz q[0], q[1];"),
    "a later definition": (
        "gate g a { x a; } x q[1]; gate x a { h a; } g q[0]; x q[1];",
        "x q[0]; x q[1]; h q[1];",
    ),
    "repeated definition": ("gate g(a) w { ry(a) w; } gate g(b) v {ry(b) v;} g(1) q[0];", "ry(1) q[0];"),
    "a use before the definition": (
        "f q[0]; gate f a { b a; ccp a; } t q[0]; gate b a { h a; } gate ccp a { s a; }",
        "h q[0]; s q[0]; t q[0];",
    ),
    "gates without qubits": (
        "gate phi(a) { gphase(a); } gate nil { } gate g a { phi(0.5) ; nil ; inv @ phi(0.2); x a; }"
        "phi(1) ; nil ; pow(2) @ nil; ctrl @ g q[0], q[1]; ctrl @ phi(0.25) q[2];",
        "p(0.3) q[0]; cx q[0], q[1]; p(0.25) q[2];",
    ),
    "gphase with qubits": (
        "gate g a { gphase(0.5) a; } gphase(1) q[0], q[1]; ctrl @ g q[0], q[1]; ctrl @ gphase(1) q[2], q[0];",
        "p(0.5) q[0]; p(1) q[2];",
    ),
    "controls in a name": (
        "ccgphase(1) q[0], q[1]; cct q[0], q[1], q[2];",
        "cp(1) q[0], q[1]; ctrl(2) @ t q[0], q[1], q[2];",
    ),
    "a subroutine with a gate's name": ("def st(int k) { x q[k]; } st(1);", "x q[1];"),
    "nop": ("box { nop q[1]; nop; x q[0]; }", "x q[0];"),
    "loops without a type": (
        "for _ in [0:1] { s q[0]; } for a in {0.5, 1} rx(a) q[1];",
        "z q[0]; rx(1.5) q[1];",
    ),
    "annotations": (
        "@twirl pauli; (\nbox {\n@x q[1];\nh q[0];\n}\nif (true) {\n  @a.b }\n  inv @s q[2];\n}",
        "h q[0]; sdg q[2];",
    ),
    "foreign pragmas": (
        "#pragma qiskit.seed 7; x q[0];\nif (true) {\npragma ibm.user me\nh q[0];\n}",
        "h q[0];",
    ),
    "line separators": ("h q[0]; // a\u2028x q[1]; \x85x q[2];\nt\u2029q[0];", "h q[0]; t q[0];"),
    "loops": (
        "for int k in [2:-1:1] { cx q[k], q[k-1]; } for int k in {0, 2} h q[k];",
        "cx q[2], q[1]; cx q[1], q[0]; h q[0]; h q[2];",
    ),
    "while, break, continue": (
        "int k = 0; while (true) { k += 1; if (k == 1) continue; if (k > 2) break; x q[k]; }",
        "x q[2];",
    ),
    "a range that changes": (
        "int n = 10**8; if (true) { n = 1; for int k in [0:n] x q[k]; }",
        "x q[0]; x q[1];",
    ),
    "a loop that ends early": (
        "for int j in [0:9999] { for int k in [0:9999] { x q[k]; break; } break; }",
        "x q[0];",
    ),
    "else": ("if (1 > 2) { x q[0]; } else if (false) x q[1]; else { h q[2]; } t q[2];", "h q[2]; t q[2];"),
    "switch": ("switch (2) { case 0, 1 { x q[0]; } case 2 { h q[0]; } default { t q[0]; } }", "h q[0];"),
    "subroutines": (
        "def f(qubit[2] r, float a) -> int { crx(a) r[0], r[1]; return 2; } int k = f(q[1:2], 1/2); h q[k];",
        "crx(0.5) q[1], q[2]; h q[2];",
    ),
    "a changing angle": ("float a = 1; rx(a) q[0]; a *= 2; rx(a) q[0];", "rx(3) q[0];"),
    "bits of integers": ("uint[3] v = 5; for int k in [0:2] if (bool(v[k])) x q[k];", "x q[0]; x q[2];"),
    "bit strings": ('bit[3] b = "011"; for int k in [0:2] if (b[k] == 1) x q[k];', "x q[0]; x q[1];"),
    "wrapping": (
        "uint[2] v = 3; v += 2; x q[v]; angle a = 3 * pi; crx(a) q[0], q[2];",
        "x q[1]; crx(pi) q[0], q[2];",
    ),
    "arrays": (
        "array[float, 2] a = {0.1, 1/4}; a[0] = 2; for float v in a { rx(v) q[0]; } x q[sizeof(a)];",
        "rx(2.25) q[0]; x q[2];",
    ),
    "controls": ("negctrl @ ctrl @ x q[2], q[0], q[1];", "x q[2]; ccx q[2], q[0], q[1]; x q[2];"),
    "controlled phases": (
        "gate g a { gphase(0.5); x a; } ctrl @ g q[0], q[1]; negctrl @ gphase(1) q[2];",
        "p(0.5) q[0]; cx q[0], q[1]; p(-1) q[2];",
    ),
    "inverses and powers": (
        "gate g a, b { h a; cx a, b; t b; } inv @ g q[0], q[1]; pow(-2) @ s q[2];",
        "tdg q[1]; cx q[0], q[1]; h q[0]; z q[2];",
    ),
    "roots of definitions": (
        "gate g a, b { h b; cz a, b; h b; } pow(0.5) @ g q[0], q[1]; pow(3) @ g q[1], q[2];",
        "csx q[0], q[1]; cx q[1], q[2];",
    ),
    "aliases and slices": (
        "let r = q[2:-1:1] ++ q[0:0]; cx r[0], r[-1]; h q[{0, 1}];",
        "cx q[2], q[0]; h q[0]; h q[1];",
    ),
    "broadcasts": ("cx q[0], q[1:2]; t q;", "cx q[0], q[1]; cx q[0], q[2]; t q[0]; t q[1]; t q[2];"),
    "boxes and delays": (
        "duration d = 2 * 50ns; box [1us] { h q[0]; delay[d] q; box { t q[0]; } }",
        "h q[0]; t q[0];",
    ),
    "end": ("h q[0]; if (true) { end; } x q[0];", "h q[0];"),
    "comments": ("h /* x q[0]; */ q[0]; // x q[1];\n/*\nx q[2]; // */ t q[0];", "h q[0]; t q[0];"),
    "unitary pragma": (
        "#pragma braket unitary([[1,0,0,0],[0,1,0,0],[0,0,0,-1im],[0,0,1.0im,0]]) q[1], q[0]",
        "cy q[1], q[0];",
    ),
    "harmless pragmas": (
        "#pragma braket verbatim\nbox {\nh q[0];\n}\n#pragma braket result probability q[0]",
        "h q[0];",
    ),
}


@pytest.mark.parametrize("name", MEANINGS)
def test_meaning_in_both_readers(name):
    program, plain = (qasm(text, 3) for text in MEANINGS[name])
    assert equal_up_to_phase(unitary(read(program)), unitary(read(plain)))
    assert summary(read(program)) == summary(read(program, use_scanner=False))


def test_version_2_has_a_power_operator_and_few_reserved_words():
    circuit = read(
        "OPENQASM 2.0; qreg in[1]; qreg Ctrl[1]; gate box(t) a { rx(t^2/2) a; } box(3) in; h Ctrl;"
    )
    assert equal_up_to_phase(unitary(circuit), unitary(read(qasm("rx(4.5) q[0]; h q[1];", 2))))
    assert circuit.warnings == []


@pytest.mark.parametrize(
    ("body", "warning"),
    [
        ("rx(1/2) q[0];", "circuit.qasm:4: 1/2 is read as 0.5"),
        ("pow(0.5) @ p(1.5 * pi) q[0];", "principal power"),
        ("ctrl @ U(1, 2, 3) q[0], q[1];", "tools differ"),
        ("gate f a { U(1, 2, 3) a; } gate g a { inv @ f a; } ctrl @ g q[0], q[1];", "controlled 'U'"),
        ("pow(0.5) @ u3(1, 2, 3) q[0];", "fractional power of 'u3'"),
        ("swap q[0], q[1]; gate swap a, b { cz a, b; }", "used before this definition"),
        ("@noisy\nh q[0];", "circuit.qasm:4: annotations are passed over"),
        ("if (true) {\n#pragma qiskit anything\n}", "circuit.qasm:5: the pragma 'qiskit'"),
        ("// note\u2028x q[0];", "does not end a comment"),
        ("uint[2] k = 3; rx(k + 1) q[0];", "3 + 1 is read as 4"),
        ("int[8] a = -1; uint[8] b = 1; if (a < b) x q[0];", "converted to uint[8]"),
        ("angle a = 1; crx(-a) q[0], q[1];", "on real numbers it gives another value"),
        ("angle[8] a = pi; rx(a * 2.5) q[0];", "no such '*' for an angle"),
        ("float[20] a = 1;", "read as float[64]"),
        ("#pragma braket noise bit_flip(0.999) q[0]", "write 0.001"),
    ],
)
def test_warnings(body, warning):
    (given,) = read(qasm(body, 2)).warnings
    assert warning in Sentence.of(given)


def test_lines_survive_loops_boxes_and_comments():
    text = (
        "qubit[2] q;\n/* a\nb */ h q[0];\nfor int k in [0:1] {\n  x q[k];\n"
        "  pragma braket noise bit_flip(0.1) q[k];\n}\ncx q[0],\n q[1];\nt q[0];"
    )
    assert [(i.line, i.qubits) for i in read(text).instructions] == [
        (3, (0,)), (5, (0,)), (6, (0,)), (5, (1,)), (6, (1,)), (8, (0, 1)), (10, (0,)),
    ]  # fmt: skip


def test_inputs_are_bound():
    program = qasm("input float theta; input int n; for int k in [1:n] rx(theta) q[0];", 1)
    result = check(program, qasm("x q[0];", 1), params={"theta": "pi/4", "n": 4, "spare": 1})
    assert result.fidelity == pytest.approx(1)
    assert "spare" in result.warnings[0]


def test_a_bit_holds_its_last_measurement_also_through_a_subroutine():
    circuit = read(
        qasm("bit[2] c; def m(qubit a) -> bit { return measure a; } c[0] = measure q[0]; c[0] = m(q[1]);", 2)
    )
    assert [i.operation.bits for i in circuit.instructions] == [[], [Bit("c", 0)]]


def test_a_pragma_takes_inputs_and_variables():
    noise = "#pragma braket noise bit_flip({}) q[0]\n"
    text = f"input float p; float w = p;\n{noise.format('w')}w *= 2;\n{noise.format('w')}"
    text += f"for int k in [1:2] {{\n{noise.format('k * p / 10')}}}"
    for use_scanner in (True, False):
        circuit = read(qasm(text, 1), params={"p": 0.1}, use_scanner=use_scanner)
        assert [i.operation.infidelity for i in circuit.instructions] == pytest.approx([0.1, 0.2, 0.01, 0.02])


def test_an_input_must_fit_its_type():
    program = qasm("input uint[2] k; input int n; if (n % 2 == 1) rx(k) q[0];", 1)
    assert check(program, qasm("rx(3) q[0];", 1), params={"k": 3, "n": str(2**53 + 1)}, eps=0)
    with pytest.raises(InputError, match=r"4 does not fit in uint\[2\]"):
        check(program, params={"k": 4, "n": 1})


@pytest.mark.parametrize("use_scanner", [True, False])
def test_ibms_other_measurements_and_resets(use_scanner):
    theirs = "bit[2] c; c[0] = measure_2 q[0]; reset_2 q[0]; c[1] = measure_reset q[1];"
    plain = "bit[2] c; c[0] = measure q[0]; reset q[0]; c[1] = measure q[1]; reset q[1];"
    assert summary(read(qasm(theirs, 2), use_scanner=use_scanner)) == summary(read(qasm(plain, 2)))


def test_qiskits_opaque_delays_and_resets():
    start = "OPENQASM 2.0; opaque delay(t) a; opaque delay_14067(t) a; opaque reset_2 a; qreg q[1];"
    circuit = read(f"{start} delay(16.0) q[0]; delay_14067(32.0) q[0]; reset_2 q[0];")
    assert summary(circuit) == summary(read("qubit q; delay[16dt] q; delay[32dt] q; reset q;"))


def test_a_fault_in_a_later_definition_has_its_own_line():
    with pytest.raises(InputError, match=r"circuit\.qasm:6: unknown gate 'nothing'"):
        read(qasm("g q[0];\n\ngate g a { nothing a; }", 1))
    with pytest.raises(InputError, match="unknown gate 'g'"):
        read(qasm("g q[0];\n#pragma note; gate g a { x a; }", 1))


def test_physical_qubits_keep_their_numbers():
    circuit = read("cz $7, $2;")
    assert (circuit.width, circuit.instructions[0].qubits) == (8, (7, 2))


def test_local_includes_are_found_beside_the_including_file(tmp_path):
    (tmp_path / "lib").mkdir()
    (tmp_path / "lib/outer.inc").write_text('include "inner.inc";\ngate two a { one a; one a; }')
    (tmp_path / "lib/inner.inc").write_text("gate one a { s a; }")
    circuit = read(Source(str(tmp_path / "main.qasm"), 'include "lib/outer.inc"; qubit q; two q;'))
    assert np.allclose(unitary(circuit), np.diag([1, -1]))


CLEAN = 'OPENQASM 2.0;\n// état de Bell\ninclude "qelib1.inc";\nqreg q[2];\nh q[0]; // é\ncx q[0],q[1];\n'


@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    "encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252", "cp850", "mac-roman"]
)
def test_files_as_they_are_saved(encoding, ending):
    assert summary(read(Source("saved.qasm", CLEAN.replace("\n", ending).encode(encoding)))) == summary(
        read(CLEAN)
    )


@pytest.mark.parametrize("ending", ["\x85", "\u2028", "\u2029"])
def test_unicode_separators_end_lines_where_nothing_else_does(ending):
    assert summary(read(CLEAN.replace("\n", ending))) == summary(read(CLEAN))
