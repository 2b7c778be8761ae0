"""What is dropped at the two ends of a circuit, and what stays."""

import pytest

from noisyeq_cli import Source, check, inject
from noisyeq_cli.base.options import Options
from noisyeq_cli.checking.inputs import Inputs
from noisyeq_cli.checking.run import open_context
from noisyeq_cli.checking.setup import set_up
from noisyeq_cli.circuit.channel import Channel
from noisyeq_cli.circuit.gates import Gate
from noisyeq_cli.circuit.instruction import Conditional, Instruction, Reset
from noisyeq_cli.circuit.logic import Measure
from noisyeq_cli.circuit.tape import Tape
from noisyeq_cli.objects import circuits
from noisyeq_cli.qasm.reader import read_circuit
from tests.oracle import qasm, spec
from tests.programs import program_case


def flip(p, qubit):
    return f"\n#pragma braket noise bit_flip({p}) q[{qubit}]\n"


def test_a_reset_erases_the_noise_before_it():
    noisy = qasm(f"{flip(1, 1)} reset q[1]; cx q[1], q[0];", 2)
    assert check(qasm("x q[0];", 1), noisy).fidelity == pytest.approx(0)
    result = check(qasm("", 1), noisy)
    assert result.fidelity == pytest.approx(1)
    assert result.notes == ["dropped from circuit.qasm: 1 initial reset, 1 noise site before a reset"]


def test_an_input_begins_at_its_last_initial_reset():
    noisy = qasm(f"reset q; {flip(0.3, 0)} reset q; {flip(0.1, 0)} h q;", 1)
    assert check(noisy).fidelity == pytest.approx(0.9)
    assert check(noisy, noisy).fidelity == pytest.approx(1)


@pytest.mark.parametrize("width", [1, 2])
def test_noise_before_a_reset_still_reaches_its_other_qubit(width):
    cx = "[[1,0,0,0],[0,1,0,0],[0,0,0,1],[0,0,1,0]]"
    noisy = qasm(f"{flip(0.3, 1)}#pragma braket noise kraus({cx}) q[1], q[0]\nreset q[1]; cz q[1], q[0];", 2)
    ideal = qasm("cz q[1], q[0];" if width == 2 else "", width)
    assert check(ideal, noisy, exact=True).fidelity == pytest.approx(0.7)
    assert check(noisy, noisy).fidelity == pytest.approx(1)
    if width == 2:
        assert check(noisy, ideal, exact=True).fidelity == pytest.approx(0.7)


@pytest.mark.parametrize(
    "behind", ["id q[0];", "reset q[0];", "delay[1us] q[0]; i q[0]; barrier q; reset q; id q[0];"]
)
@pytest.mark.parametrize("own_id", ["", "gate id a { U(0, 0, 0) a; }"])
def test_a_measurement_stays_final(behind, own_id):
    plain = qasm("bit c; h q[0]; c = measure q[0];", 1)
    padded = qasm(f"{own_id} bit c; h q[0]; c = measure q[0]; {behind}", 1)
    assert [check(*pair).fidelity for pair in ((plain, padded), (padded, plain))] == [1, 1]
    noise = spec("{channel: bit_flip, p: 0.1}")
    injected = Source("injected.qasm", inject(padded, noise))
    assert [check(padded, noise=noise).fidelity, check(injected).fidelity] == pytest.approx([0.9, 0.9])


def test_inline_noise_behind_a_final_measurement_counts():
    noisy = qasm(f"bit c; c = measure q[0]; {flip(0.1, 0)} reset q; id q; {flip(0.1, 0)}", 1)
    assert check(noisy).fidelity == pytest.approx(0.82)


@pytest.mark.parametrize(
    ("body", "fidelity"),
    [
        ("measure q[0]; reset q[0]; measure q[0];", 0.25),
        ("gate id a { z a; } z q[0]; measure q[0]; id q[0];", 0.5),
        ("measure q[0]; id q[0]; measure q[0];", 1),
    ],
)
def test_which_of_two_measurements_is_final(body, fidelity):
    assert check(qasm("", 1), qasm(body, 1)).fidelity == pytest.approx(fidelity)


class Unknown:
    """A kind of operation that someone has added to the reader alone."""


@pytest.mark.parametrize("ending", ["", "measure q;"])
@pytest.mark.parametrize(
    "run",
    [
        lambda file: check(qasm("x q;", 1, "ideal.qasm"), file),
        lambda file: check(file, qasm("x q;", 1, "ideal.qasm")),
        lambda file: check(file, noise="depolarizing"),
        lambda file: check(file, noise=Source("aer.json", '{"errors": []}')),
        lambda file: inject(file, "depolarizing"),
    ],
)
def test_an_operation_of_an_unknown_kind_is_never_dropped(run, ending, monkeypatch):
    def read_with_unknown(source, *args, **keywords):
        circuit = read_circuit(source, *args, **keywords)
        if source.name != "ideal.qasm":
            circuit.instructions = Tape.of([*circuit.instructions, Instruction(Unknown(), (0,), 1)])
        return circuit

    monkeypatch.setattr(circuits, "read_circuit", read_with_unknown)
    with pytest.raises(AssertionError, match="Unknown"):
        run(qasm(f"reset q; x q; {ending}", 1))


def test_later_packages_get_only_gates_and_channels():
    read_kinds, lowered_kinds = set(), set()
    for seed in range(40):
        case = program_case(seed)
        keywords = case.options()
        noise, options = keywords.pop("noise", None), Options(**keywords)
        with open_context(options) as context:
            setup = set_up(Inputs.load(*case.files(), noise, options).read(options, context.budget), context)
        read_kinds |= {type(each.operation) for each in setup.pair.noisy.instructions}
        lowered_kinds |= {
            type(each.operation) for side in (setup.miter.ideal, setup.miter.noisy) for each in side.tape
        }
    assert read_kinds >= {Measure, Reset, Conditional}
    assert [kind for kind in lowered_kinds if not issubclass(kind, Gate | Channel)] == []
