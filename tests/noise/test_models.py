"""Finding noise files, applying several, and reading them within the budget."""

import json
from pathlib import Path

import pytest

from noisyeq_cli import InputError, Source, check, inject
from noisyeq_cli.base import limits
from noisyeq_cli.base.budget import Budget, OutOfBudget
from noisyeq_cli.noise import insertion
from noisyeq_cli.noise.models import read_noise
from tests.noise.test_devices import FILES
from tests.noise.test_spec import CIRCUIT
from tests.oracle import qasm, spec


def test_several_models_apply_in_their_order():
    decay = spec("{channel: amplitude_damping, gamma: 1}")
    flip = spec("{channel: rotation, axis: x, angle: pi}")
    # The spare qubit ends in |1⟩ or in |0⟩, and flips the other one or does not.
    ideal, noisy = qasm("", 1), qasm("id q[1]; cx q[1], q[0];", 2)
    for noise, fidelity in (([decay, flip], 0), ([flip, decay], 1)):
        only_first = [Source(s.name, s.data.replace("}", ", at: [0]}")) for s in noise]
        assert check(ideal, noisy, noise=only_first).fidelity == pytest.approx(fidelity)
        assert check(ideal, Source("b", inject(noisy, only_first))).fidelity == pytest.approx(fidelity)


@pytest.mark.parametrize("command", ["check", "explain", "sweep", "batch"])
def test_a_second_noise_option_keeps_the_first(noisyeq, command):
    Path("one.qasm").write_text("qubit q; x q;")
    for name, p in (("a", 0.1), ("b", 0.2)):
        Path(f"{name}.yaml").write_text(spec(f"{{channel: bit_flip, p: {p}}}").data)
    done = noisyeq(command, "one.qasm", "--noise", "a.yaml", "--noise", "b.yaml", "--format", "json")
    report = json.loads(done.stdout)
    assert report.get("results", [report])[0]["fidelity"] == pytest.approx(0.9 * 0.8 + 0.1 * 0.2)


def test_a_file_that_hides_a_bundled_model_is_pointed_out(workspace):
    assert not check("bell.qasm", noise="depolarizing").warnings
    Path("depolarizing").write_text(spec("{channel: bit_flip, p: 0}").data)
    hidden = check("bell.qasm", noise="depolarizing")
    assert hidden.fidelity == 1
    assert "in place of the bundled model" in hidden.warnings[0]
    assert not check("bell.qasm", noise="./depolarizing").warnings


def test_a_result_is_true_only_when_equivalent(workspace):
    results = [check("bad.qasm", eps=eps) for eps in (0.2, 0.1, 0.05)]
    assert [(result.verdict, bool(result)) for result in results] == [
        ("equivalent", True),
        ("undecided", False),
        ("not_equivalent", False),
    ]


class EndsAtSecondCheck(Budget):
    def check(self, bytes_wanted=0):
        super().check(bytes_wanted)
        self.cancel()


@pytest.mark.parametrize(
    "source",
    [
        Source("broken_at_its_end.yaml", spec(*["{channel: bit_flip, p: 0.1}"] * 2000).data + "\n]: ["),
        Source("fresh.json", FILES["properties"].data),
        Source("fresh.csv", FILES["csv"].data),
    ],
)
def test_a_noise_file_is_read_within_the_budget(source):
    with pytest.raises(OutOfBudget):
        read_noise(source, None, EndsAtSecondCheck())


def test_a_check_stops_while_it_reads_its_spec():
    result = check(CIRCUIT, noise=Source("unread.yaml", "rules: ["), max_memory=1)
    assert (result.verdict, result.stopped_by) == ("undecided", "memory")


@pytest.mark.parametrize(
    "rule",
    [
        "channel: bit_flip",
        "channel: bit_flip, qubits: [0, 2]",
        "channel: bit_flip, min_arity: 2, random: {count: 3}",
        "channel: two_qubit_dephasing",
        "channel: two_qubit_dephasing, qubits: [1, 2]",
    ],
)
def test_sites_are_counted_before_they_are_listed(rule, monkeypatch):
    noise = spec(f"{{{rule}, p: 0.1}}", f"{{{rule}, p: 0.2}}")
    sites = check(CIRCUIT, noise=noise).noise_sites
    monkeypatch.setattr(limits, "NOISE_SITES", sites)
    assert check(CIRCUIT, noise=noise).noise_sites == sites
    monkeypatch.setattr(limits, "NOISE_SITES", sites - 1)
    monkeypatch.delattr(insertion, "_written_out")
    with pytest.raises(InputError, match=r"over the limit of .* noise sites"):
        check(CIRCUIT, noise=noise)


@pytest.mark.parametrize(
    ("shorthand", "rule"),
    [
        ("depolarizing:0.01", "channel: depolarizing, p: 0.01"),
        ("Pauli-Channel: 0.1, 0, 1/50", "channel: pauli_channel, px: 0.1, py: 0, pz: 0.02"),
        (
            "thermal_relaxation:50us,70us,400ns",
            "channel: thermal_relaxation, t1: 5e-5, t2: 7e-5, duration: 4e-7",
        ),
        ("rotation:zz,pi/8", "channel: rotation, axis: zz, angle: pi/8"),
        ("readout:0.02", "channel: readout, p: 0.02"),
        ("readout:0.02,0.07", "channel: readout, p01: 0.02, p10: 0.07"),
        ("kraus:[[1,0],[0,0.6]],[[0,0.8],[0,0]]", "channel: amplitude_damping, gamma: 0.64"),
        *(
            (
                f"pauli_lindblad:{arguments}",
                "channel: pauli_lindblad, generators: [XI, ZY], rates: [0.1, 0.2]",
            )
            for arguments in ("XI,ZY,0.1,0.2", "XI,0.1,zy,0.2", "[XI,ZY],[0.1,0.2]")
        ),
    ],
)
def test_a_channel_with_its_arguments_is_one_rule(shorthand, rule):
    program = qasm("bit[2] c; h q[0]; cx q[0], q[1]; rx(1) q[0]; c = measure q;", 2)
    short, long = (
        check(program, noise=n, outcomes=True, exact=True) for n in (shorthand, spec(f"{{{rule}}}"))
    )
    assert short.fidelity == pytest.approx(long.fidelity, abs=1e-12)
    assert short.fidelity < 1 - 1e-5
    assert not short.warnings


@pytest.mark.parametrize(
    ("shorthand", "message"),
    [
        ("depolarising:0.01", "unknown channel 'depolarising', and there is no such file\nfix: did you mean"),
        ("depolarizing:0,01", "depolarizing takes 1 argument, not 2\nfix: write it as depolarizing:P"),
        ("depolarizing:", "depolarizing takes 1 argument, not 0"),
        ("depolarizing:2", "p = 2 is not between 0 and 1"),
        ("depolarizing:0.1]]", "the arguments are not a list with commas"),
        ("thermal_relaxation:1us,3us,1ns", "t2 = 3e-06 s is more than twice t1"),
    ],
)
def test_a_faulty_channel_is_named_without_a_line(shorthand, message):
    with pytest.raises(InputError) as caught:
        check(CIRCUIT, noise=shorthand)
    assert str(caught.value).startswith(f"{shorthand}: {message}")


def test_a_file_wins_over_a_channel_and_a_batch_tells_two_channels_apart(noisyeq):
    Path("bit_flip:0.1").write_text(spec("{channel: bit_flip, p: 0}").data)
    Path("one.qasm").write_text("qubit q; x q;")
    for p, fidelity in ((0.1, 1), (0.2, 0.8), (0.3, 0.7)):
        done = noisyeq("batch", "one.qasm", "--noise", f"bit_flip:{p}", "--format", "json")
        assert json.loads(done.stdout)["results"][0]["fidelity"] == pytest.approx(fidelity)
