"""Which bit of one circuit stands for which of the other."""

import itertools

import cirq
import pytest

from noisyeq_cli import InputError, Source, check, inject
from tests.oracle import qasm

QUBITS = cirq.LineQubit.range(3)


def measuring(registers, targets, name="circuit.qasm", rest=""):
    """Qubit 0 gives 1, qubit 1 gives 0, and qubit 2 a random bit."""
    measurements = "".join(f"{bit} = measure q[{k}];" for k, bit in enumerate(targets) if bit)
    return qasm(f"{registers} x q[0]; h q[2]; {measurements} {rest}", 3, name)


IDEAL = measuring("bit[3] c;", ["c[0]", "c[1]", "c[2]"], "ideal.qasm")


def keyed(keys, order=range(3)):
    moment = cirq.Moment(cirq.measure(QUBITS[k], key=keys[k]) for k in order)
    return cirq.Circuit(cirq.X(QUBITS[0]), cirq.H(QUBITS[2]), moment)


def exported(circuit, version="2.0"):
    return Source("cirq.qasm", circuit.to_qasm(version=version))


def as_run(*pair, **options):
    return check(*pair, as_run=True, exact=True, **options).fidelity


@pytest.mark.parametrize("order", [(0, 1, 2), (2, 0, 1), (1, 2, 0)])
@pytest.mark.parametrize(
    "form", [lambda circuit: circuit, exported, lambda circuit: exported(circuit, "3.0")]
)
@pytest.mark.parametrize("keys", ["c_{}", "m_c_{}_0"], ids=["one round trip", "two round trips"])
def test_a_round_trip_through_cirq_keeps_the_bits(order, form, keys):
    right, swapped = (form(keyed([keys.format(k) for k in bits], order)) for bits in ((0, 1, 2), (1, 0, 2)))
    for other, fidelity in ((right, 1), (swapped, 0)):
        assert as_run(IDEAL, other, strict=True) == pytest.approx(fidelity)
        assert as_run(other, IDEAL, strict=True) == pytest.approx(fidelity)
    assert check(IDEAL, right, strict=True).fidelity == pytest.approx(1)
    assert check(IDEAL, swapped, strict=True).output_layout == [1, 0, 2]


@pytest.mark.parametrize("keys", [("x+", "x-", "x*"), ("q(2)", "q(1)", "q(0)"), ("x+", "x_", "z")])
def test_keys_that_are_no_identifiers_count_as_they_are(keys):
    forms = [lambda each: each, exported, lambda each: Source("injected.qasm", inject(each, "bit_flip:0"))]
    ideal, same, swapped = keyed(keys), keyed(keys, (2, 1, 0)), keyed([keys[1], keys[0], keys[2]], (1, 0, 2))
    for first, second in itertools.product(forms, repeat=2):
        assert as_run(first(ideal), second(same), strict=True) == pytest.approx(1)
        assert as_run(first(ideal), second(swapped)) == pytest.approx(0)


def test_similar_keys_against_a_file_without_them_are_a_doubt():
    file = measuring("bit x_; bit x__1; bit z;", ["x_", "x__1", "z"])
    assert as_run(keyed(["x+", "x-", "z"]), file) == pytest.approx(1)
    with pytest.raises(InputError, match="matched by position"):
        as_run(keyed(["x+", "x-", "z"]), file, strict=True)


def test_a_repeated_key_is_not_taken_for_another():
    first, again, other = (cirq.measure(QUBITS[k], key=key) for k, key in enumerate(["a", "a", "a_1"]))
    pair = (
        cirq.Circuit(cirq.X(QUBITS[1]), *map(cirq.Moment, each))
        for each in ((first, again, other), (other, first, again))
    )
    assert as_run(*pair) == pytest.approx(1)


@pytest.mark.parametrize("options", [{}, {"as_run": True}])
def test_several_registers_by_position_are_a_doubt(options):
    one = measuring("bit[3] meas;", ["meas[0]", "meas[1]", "meas[2]"])
    counted_from_1 = measuring("bit c_1; bit c_2; bit c_3;", ["c_1", "c_2", "c_3"])
    assert check(IDEAL, one, strict=True, **options)
    assert check(IDEAL, counted_from_1, **options)
    for pair in ((IDEAL, counted_from_1), (counted_from_1, IDEAL)):
        with pytest.raises(InputError, match="matched by position"):
            check(*pair, strict=True, **options)


@pytest.mark.parametrize(
    ("registers", "targets", "assigned", "fidelity"),
    [
        ("bit[3] d;", [None, "d[1]", "d[2]"], "d[0] = 1;", 1),
        ("bit[3] d;", ["d[0]", None, "d[2]"], "d[1] = 1;", 0),
        ("bit[3] c;", ["c[0]", None, "c[2]"], "c[1] = 1;", 0),
        ("bit a; bit[2] d;", [None, "d[0]", "d[1]"], "a = 1;", 1),
        ("bit flag; bit[3] d;", ["d[0]", "d[1]", "d[2]"], "flag = 1;", 1),
    ],
)
def test_an_assigned_bit_keeps_its_value(registers, targets, assigned, fidelity):
    assert as_run(IDEAL, measuring(registers, targets, rest=assigned)) == pytest.approx(fidelity)
