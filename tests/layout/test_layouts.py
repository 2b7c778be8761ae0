import math

import pytest

from noisyeq_cli import InputError, Source, check
from tests.oracle import qasm

IDEAL = qasm("bit[2] c; h q[0]; cx q[0], q[1]; t q[1]; c = measure q;", 2, "ideal.qasm")
GATES = "h $5; cx $5, $2; swap $2, $9; t $9;"


@pytest.mark.parametrize(
    ("text", "options"),
    [
        (GATES, {"layout": [5, 2], "output_layout": [5, 9]}),
        (GATES, {"layout": [5, 2], "output_layout": "auto"}),
        (GATES, {"layout": "auto", "output_layout": [5, 9]}),
        (GATES, {"layout": "auto"}),
        (GATES, {"layout": "auto", "output_layout": "auto"}),
        (f"bit[2] c; {GATES} c[1] = measure $9;", {"layout": "auto"}),
        (f"// i 5 2 9 0\n// o 5 9 2\n{GATES}", {}),
        (f"// i 0 1\n// o 0 1\nbit[2] c; {GATES} c[1] = measure $9; c[0] = measure $5;", {"layout": [5, 2]}),
        (
            f"bit[3] spare; bit[2] meas; {GATES} meas[1] = measure $9; meas[0] = measure $5;",
            {"layout": "auto"},
        ),
    ],
)
def test_each_way_to_say_which_qubit_is_which(text, options):
    result = check(IDEAL, Source("routed.qasm", text), **options)
    assert (result.layout, result.output_layout, result.ancillas) == ([5, 2], [5, 9], 1)
    assert result.fidelity == pytest.approx(1)


def test_comments_in_both_files_name_the_same_logical_qubits():
    swapped = Source("swapped.qasm", "// i 1 0\n// o 1 0\nqubit[2] q; cx q[1], q[0];")
    plain = Source("plain.qasm", "// i 0 1\n// o 0 1\nqubit[2] q; cx q[0], q[1];")
    assert [check(*pair).verdict for pair in ((swapped, swapped), (swapped, plain), (plain, swapped))] == [
        "equivalent"
    ] * 3


def test_a_stray_swap_fails_with_a_hint():
    result = check(qasm("cx q[0], q[1];", 2), qasm("cx q[0], q[1]; swap q[0], q[1];", 2))
    assert result.fidelity == pytest.approx(0.25)
    assert "--output-layout 1,0" in result.hints[0]


def test_a_real_difference_gets_no_hint():
    assert check(qasm("cx q[0], q[1];", 2), qasm("cx q[1], q[0]; h q[0];", 2)).hints == []


def test_idle_qubits_of_a_large_device_cost_nothing():
    device = qasm(
        "h q[150]; cx q[150], q[7]; t q[7]; x q[30];\n#pragma braket noise bit_flip(0.2) q[30]", 156
    )
    result = check(IDEAL, device, layout=[150, 7], algorithm="bounds")
    assert (result.ancillas, result.fidelity) == (0, pytest.approx(1))


def test_what_prepares_and_reads_out_is_dropped_and_said():
    result = check(
        qasm("h q[0];", 1),
        qasm("bit c; reset q; barrier q; h q[0]; c = measure q[0]; barrier q;", 1, "b.qasm"),
    )
    assert result.fidelity == 1
    assert result.notes == ["dropped from b.qasm: 2 barriers, 1 initial reset, 1 final measurement"]


@pytest.mark.parametrize(("middle", "fidelity"), [("reset q[0];", 0.25), ("measure q[0];", 0.5)])
def test_a_later_reset_or_measurement_is_a_channel(middle, fidelity):
    plain, interrupted = qasm("h q[0]; h q[0];", 1), qasm(f"h q[0];\n{middle}\nh q[0];", 1)
    assert check(plain, interrupted).fidelity == pytest.approx(fidelity)
    assert check(interrupted, plain).fidelity == pytest.approx(fidelity)


@pytest.mark.parametrize(
    ("noisy", "options", "message"),
    [
        (qasm("", 1), {}, "has 1 qubit, but ideal.qasm has 2"),
        (qasm("", 3), {"layout": [0]}, "lists 1 qubit"),
        (qasm("", 3), {"layout": [0, 3]}, "names qubit 3"),
        (qasm("", 3), {"output_layout": [1, 1]}, "twice"),
        (qasm("// i 0 7\n", 3), {}, ":4: the '// i' comment names qubit 7"),
        (qasm("bit[2] c; c[0] = measure q[0]; c[1] = measure q[0];", 2), {}, "one to one"),
    ],
)
def test_circuits_that_do_not_fit(noisy, options, message):
    with pytest.raises(InputError, match=message):
        check(IDEAL, noisy, **options)


@pytest.mark.parametrize("listed", ["1, 0", "1,0", "1 ,0,"])
def test_comments_may_have_commas(listed):
    mapped = Source("mapped.qasm", f"// i {listed}\n// o {listed}\nqubit[2] q; h q[1]; cx q[1], q[0];")
    assert check(qasm("h q[0]; cx q[0], q[1];", 2), mapped).fidelity == 1


@pytest.mark.parametrize("own", ["", "// i 0 1 2\n// o 1 2\n"])
@pytest.mark.parametrize("measure", ["", "c = measure q[3:-1:2];"])
def test_the_output_comment_leaves_out_unmeasured_qubits(own, measure):
    ideal = qasm(f"{own}bit[2] c; cx q[0], q[1]; cx q[0], q[2]; c = measure q[1:2];", 3)
    mapped = qasm(f"// i 4 3 2 0 1\n// o 3 2\nbit[2] c; cx q[4], q[3]; cx q[4], q[2]; {measure}", 5)
    result = check(ideal, mapped)
    assert (result.output_layout, result.fidelity, result.warnings) == ([4, 3, 2], 1, [])


def test_a_short_output_comment_counts_without_measurements():
    ideal = qasm("// i 0 1 2\n// o 2\ncx q[0], q[2];", 3)
    result = check(ideal, qasm("// i 0 1 2\n// o 1\ncx q[0], q[2]; swap q[1], q[2];", 3))
    assert (result.output_layout, result.fidelity) == ([0, 2, 1], pytest.approx(1))
    assert "guess" in result.warnings[0]


@pytest.mark.parametrize(
    ("used", "noisy", "options", "layout"),
    [
        ((0, 1), "cx q[0], q[1];", {}, [0, 1, 2, 3, 4]),
        ((1, 4), "cx q[0], q[1];", {}, [2, 0, 3, 4, 1]),
        ((1, 4), "cx q[1], q[0];", {"layout": [1, 0]}, [2, 1, 3, 4, 0]),
        ((1, 4), "cx q[1], q[0];", {"layout": [2, 1, 3, 4, 0]}, [2, 1, 3, 4, 0]),
        ((0, 1), "// i 1 0\n// o 1 0\ncx q[1], q[0];", {}, [1, 0, 2, 3, 4]),
        ((0, 1), "cx q[1], q[0];", {"layout": "auto", "output_layout": [1, 0]}, [1, 0, 2, 3, 4]),
    ],
)
def test_idle_qubits_need_no_counterpart(used, noisy, options, layout):
    ideal = qasm(f"barrier q; cx q[{used[0]}], q[{used[1]}];", 5)
    result = check(ideal, qasm(f"{noisy}\n#pragma braket noise bit_flip(0.1) q[0]", 2), **options)
    assert (result.layout, result.fidelity) == (layout, pytest.approx(0.9))


def test_an_idle_qubit_that_has_a_counterpart_is_compared():
    assert check(qasm("h q[0];", 5), qasm("h q[0]; x q[1];", 2)).fidelity == pytest.approx(0)


def test_a_layout_is_fitted_to_the_circuit_with_its_resets():
    noisy = qasm("h q[0]; x q[1]; reset q[1]; cswap q[1], q[0], q[2];", 3)
    for options in ({"output_layout": "auto"}, {"layout": "auto", "output_layout": [0]}):
        result = check(qasm("h q[0];", 1), noisy, algorithm="bounds", **options)
        assert (result.layout, result.output_layout, result.fidelity) == ([0], [0], pytest.approx(1))


def test_a_found_layout_fails_a_circuit_only_if_every_layout_does():
    chain = "".join(f"cx q[{k}], q[{k + 1}]; h q[{k}];" for k in range(11))
    result = check(qasm(chain, 12), qasm(f"{chain} swap q[0], q[5]; x q[3];", 12), output_layout="auto")
    assert (result.fidelity_lower, result.fidelity_upper) == pytest.approx((0, 0.25))
    assert (result.verdict, result.output_layout[0]) == ("not_equivalent", 5)

    # From the end, gate matching takes the ancilla to finish in |0⟩. It finishes in |1⟩, so the guess is
    # wrong.
    noisy = qasm(f"x q[12]; cswap q[12], q[0], q[1]; swap q[0], q[1]; {chain}", 13)
    assert check(qasm(chain, 12), noisy).verdict == "equivalent"
    result = check(qasm(chain, 12), noisy, layout="auto", output_layout=range(12))
    assert result.verdict != "not_equivalent"


def test_a_small_circuit_gets_the_best_of_all_layouts():
    noisy = qasm("x q[2]; cswap q[2], q[0], q[1]; cx q[0], q[1]; rx(2) q[0];", 3)
    result = check(qasm("cx q[0], q[1];", 2), noisy, layout="auto", output_layout=[0, 1])
    assert (result.layout, result.fidelity) == ([1, 0], pytest.approx(math.cos(1) ** 2))


def test_a_hint_holds_at_the_eps_that_was_asked_for():
    ideal, noisy = qasm("cx q[0], q[1];", 2), "cx q[0], q[1]; swap q[0], q[1];"
    nearly = qasm(f"{noisy} rx(0.01) q[0];", 2)
    assert check(ideal, nearly, eps=1e-6).hints == []
    assert "then passes" in check(ideal, nearly, eps=1e-4).hints[0]
    assert "then passes" in check(ideal, qasm(f"{noisy} rx(0.3) q[0];", 2), eps=0.1).hints[0]
    (hint,) = check(ideal, qasm(f"{noisy}\n#pragma braket noise bit_flip(0.1) q[0]", 2)).hints
    assert "the noise may still fail" in hint
