"""Measurements and resets at the ends of a circuit that have to count."""

import math

import pytest

from noisyeq_cli import InputError, check
from tests.oracle import qasm

BELL = "h q[0]; cx q[0], q[1];"


def pair(first, second, widths=(2, 2)):
    return qasm(first, widths[0], "a.qasm"), qasm(second, widths[1], "b.qasm")


def both_ways(first, second, **options):
    a, b = pair(first, second)
    return [check(*files, exact=True, **options).fidelity for files in ((a, b), (b, a))]


@pytest.mark.parametrize("register", ["c", "meas"])
@pytest.mark.parametrize(
    ("behind", "fidelity"), [("x q[0]; x q[0];", 1), ("z q[0];", 1), ("x q[0];", 0), ("h q[0];", 0.5)]
)
def test_gates_behind_a_measurement_keep_it_in_both_files(register, behind, fidelity):
    other = f"bit[2] {register}; {BELL} {register} = measure q; {behind}"
    assert both_ways(f"bit[2] c; {BELL} c = measure q;", other) == pytest.approx([fidelity] * 2)


def test_a_measurement_with_pulses_behind_it_shows_where_its_qubit_ends():
    routed = f"bit[2] c; {BELL} swap q[1], q[2]; swap q[0], q[1]; c[0] = measure q[1]; c[1] = measure q[2];"
    files = pair(f"bit[2] c; {BELL} c = measure q;", routed + "x q; x q;", (2, 3))
    result = check(*files, strict=True)
    assert (result.fidelity, result.output_layout) == (pytest.approx(1), [1, 2])


def test_a_semiclassical_circuit_equals_its_source():
    source = "bit[2] c; h q[0]; cp(pi/2) q[0], q[1]; h q[1]; c = measure q;"
    early = "bit[2] c; h q[0]; c[0] = measure q[0]; if (c[0]) s q[1]; h q[1]; c[1] = measure q[1];"
    assert both_ways(source, early) == pytest.approx([1, 1])


@pytest.mark.parametrize("register", ["c", "m"])
def test_an_ancillas_outcome_is_not_the_ideal_bit(register):
    moved = f"bit {register}; cx q[0], q[1]; h q[0]; {register} = measure q[0]; if ({register}) z q[1];"
    files = pair("bit c; c = measure q[0];", moved, (1, 2))
    assert check(*files, output_layout=[1]).fidelity == pytest.approx(1)


@pytest.mark.parametrize(
    ("options", "fidelity"),
    [({}, 0.25), ({"zero": "all"}, 0.25), ({"discard": [0]}, 1), ({"output_layout": [0, 1]}, 0.25)],
)
def test_a_reset_that_wipes_an_output_counts(options, fidelity):
    files = pair(BELL, f"bit c; {BELL} c = measure q[0]; reset q[0];")
    assert check(*files, exact=True, **options).fidelity == pytest.approx(fidelity)


def test_that_holds_for_the_ideal_circuit_if_both_measure_the_same_bits():
    assert both_ways(BELL, f"{BELL} measure q[0]; reset q[0];") == pytest.approx([0.25, 0.25])
    assert check(*pair(f"bit c; {BELL} c = measure q[0]; reset q[0];", BELL)).fidelity == pytest.approx(1)


@pytest.mark.parametrize("options", [{"layout": "auto"}, {"output_layout": "auto"}])
def test_auto_does_not_pass_a_wiped_output(options):
    assert not check(*pair(BELL, f"bit c; {BELL} c = measure q[0]; reset q[0];"), **options)
    assert check(*pair(BELL, f"bit c; {BELL} h q[2]; c = measure q[2]; reset q[2];", (2, 3)), **options)


def test_auto_that_overrules_the_measurements_does_not_drop_a_reset_of_an_output():
    files = pair(f"bit c; {BELL} c = measure q[1];", f"bit c; {BELL} c = measure q[0]; reset q[0];")
    with pytest.raises(InputError, match="resets at its end"):
        check(*files, output_layout="auto")


@pytest.mark.parametrize(
    ("before", "fidelity"),
    [
        ("x q[0]; c[0] = measure q[0]; reset q[0];", math.cos(0.6) ** 2),
        ("x q[0]; c[0] = measure q[0];", 1),
    ],
)
def test_crosstalk_sees_a_reset(before, fidelity):
    crosstalk = "\n#pragma braket noise rotation(zz, 0.6) q[0], q[1]\n"
    rest = f"h q[1]; {crosstalk} rz(0.6) q[1]; h q[1]; c[1] = measure q[1];"
    files = pair("bit[2] c; x q[0]; c = measure q;", f"bit[2] c; {before} {rest}")
    assert check(*files, as_run=True, exact=True).fidelity == pytest.approx(fidelity)


def test_crosstalk_sees_a_measurement_that_is_no_output():
    """Without the measurement, X⊗X would meet |+⟩ and turn the other qubit back to |0⟩."""
    noisy = "bit c; h q[0]; measure q[0];\n#pragma braket noise rotation(xx, 0.6) q[0], q[1]\n"
    files = pair("bit c; c = measure q[1];", noisy + "rx(-0.6) q[1]; c = measure q[1];")
    assert check(*files, as_run=True, exact=True).fidelity == pytest.approx((1 + math.cos(0.6) ** 2) / 2)


@pytest.mark.parametrize(
    ("ideal", "noisy", "options", "outcome"),
    [
        ("", "reset q[1];", {}, "refused"),
        ("", "reset q[1];", {"layout": "auto"}, "refused"),
        ("", "reset q[1];", {"discard": [1]}, "refused"),
        ("", "reset q;", {}, "warned"),
        ("", "reset q[1];", {"zero": [0]}, "warned"),
        ("reset q[0];", "reset q;", {}, "warned"),
        ("", "reset q[1];", {"zero": [1]}, "silent"),
        ("", "reset q[2];", {}, "silent"),
        ("reset q[1];", "reset q[1];", {}, "silent"),
    ],
)
def test_a_first_reset_of_a_free_input(ideal, noisy, options, outcome):
    files = pair(ideal + BELL, noisy + BELL, (2, 3))
    result = check(*files, **options)
    assert result.fidelity == pytest.approx(1)
    assert any("begins with a reset" in warning for warning in result.warnings) == (outcome != "silent")
    if outcome == "refused":
        with pytest.raises(InputError, match="reset of qubit 1"):
            check(*files, strict=True, **options)
    else:
        assert check(*files, strict=True, **options)


def test_a_kept_measurement_works_with_auto_and_explains_why_final_phases_are_refused():
    ideal = f"bit[2] c; {BELL} t q[0]; c = measure q;"
    files = pair(
        ideal,
        "bit[2] c; h q[2]; cx q[2], q[0]; t q[2]; c[0] = measure q[2]; c[1] = measure q[0]; y q[2]; y q[2];",
        (2, 3),
    )
    result = check(*files, layout="auto")
    assert (result.fidelity, result.layout) == (pytest.approx(1), [2, 0])
    with pytest.raises(InputError, match=r"c\[0\] is an output, since a circuit goes on"):
        check(*files, ignore_final_phases=True)
