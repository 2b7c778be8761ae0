import json
import math
import random
import re
from pathlib import Path

import numpy as np
import pytest

from noisyeq_cli import check, explain
from noisyeq_cli.circuit.channel import Channel
from noisyeq_cli.circuit.channel_table import named_channel
from noisyeq_cli.noise.scaling import scaled
from tests.circuits import brickwork
from tests.oracle import spec


def test_explain_ranks_the_losses_and_shows_the_gates_own(noisyeq):
    Path("off.qasm").write_text(Path("bell.qasm").read_text() + "rz(0.2) q[1];\n")
    Path("spec.yaml").write_text(
        spec("{channel: bit_flip, p: 0.01, arity: 1}", "{channel: two_qubit_depolarizing, p: 0.06}").data
    )
    args = "explain", "bell.qasm", "off.qasm", "--noise", "spec.yaml"
    row = json.loads(noisyeq(*args, "--format", "json").stdout)
    budget = row["first_order"]
    assert budget["noise_infidelity"] == pytest.approx(0.08)
    assert [(s["name"], round(s["share"], 6)) for s in budget["by_gate"]] == [
        ("cx", 0.75),
        ("h", 0.125),
        ("rz", 0.125),
    ]
    assert [s["name"] for s in budget["by_qubits"]] == ["qubits 0-1", "qubit 0", "qubit 1"]
    assert budget["by_line"][0]["name"] == "line 5"
    assert row["gates_fidelity_lower"] == pytest.approx(math.cos(0.1) ** 2)
    table = noisyeq(*args).stdout
    assert "first-order" in table
    assert "████" in table
    assert (budget["qubits"], budget["couplers"]) == ([0, 1], [[0, 1]])
    for text in (table, noisyeq(*args, "--format", "markdown").stdout):
        assert "coupler (0, 1)" in text
        assert "0-1" not in text


def test_sweep_finds_the_turn_of_a_closed_form(noisyeq):
    row = json.loads(
        noisyeq("sweep", "bad.qasm", "--eps", "0.0123456", "--scales", "2,20", "--format", "json").stdout
    )
    assert (row["largest_passing_scale"], row["smallest_failing_scale"]) == (0.1234, 0.1235)
    assert [point["fidelity"] for point in row["points"]] == pytest.approx([1 - 0.01234, 1 - 0.01235, 0.8, 0])


def test_sweep_gives_a_band_and_a_scale_that_provably_passes(noisyeq):
    Path("wide.qasm").write_text(brickwork(30, 12).data)
    Path("spec.yaml").write_text(spec("{channel: depolarizing, p: 1e-3}").data)
    row = json.loads(
        noisyeq("sweep", "wide.qasm", "--noise", "spec.yaml", "--eps", "0.3", "--format", "json").stdout
    )
    scale = row["largest_passing_scale"]
    assert scale == pytest.approx((1 - 0.7 ** (1 / 720)) / 1e-3, rel=1e-3)
    assert row["points"][-1]["fidelity"] is None
    assert (
        check("wide.qasm", noise=spec(f"{{channel: depolarizing, p: {scale}e-3}}"), eps=0.3).verdict
        == "equivalent"
    )


def test_sweep_says_when_no_scale_helps_or_there_is_no_noise(noisyeq):
    Path("wrong.qasm").write_text(Path("good.qasm").read_text() + "x q[1];")
    assert "fails even without noise" in noisyeq("sweep", "bell.qasm", "wrong.qasm").stdout
    assert noisyeq("sweep", "bell.qasm").returncode == 2


@pytest.mark.parametrize(
    ("name", "before", "after"),
    [
        ("pauli_channel", (0.1, 0.0, 0.2), (0.2, 0.0, 0.4)),
        ("pauli_channel", (0.3, 0.0, 0.3), (0.5, 0.0, 0.5)),
        ("generalized_amplitude_damping", (0.1, 0.3), (0.2, 0.3)),
        ("thermal_relaxation", (5.0, 4.0, 1.0), (5.0, 4.0, 2.0)),
        ("rotation", ("zz", 0.1), ("zz", 0.2)),
    ],
)
def test_what_scaling_means(name, before, after):
    assert scaled(named_channel(name, *before), 2).arguments == after


def test_any_other_channel_is_repeated():
    channel = Channel(named_channel("amplitude_damping", 0.2).kraus)
    once = channel.superoperator
    assert np.allclose(
        scaled(channel, 3.25).superoperator, once @ once @ once @ (0.75 * np.eye(4) + 0.25 * once)
    )


@pytest.mark.parametrize(
    ("command", "name", "start"),
    [("sweep", "a.png", b"\x89PNG"), ("explain", "a.svg", b"<?xml"), ("batch", "a.pdf", b"%PDF")],
)
def test_plots(noisyeq, command, name, start):
    Path("good.qasm").rename("$x^$.qasm")
    assert noisyeq(command, "$x^$.qasm", "--plot", name).returncode == 0
    assert Path(name).read_bytes().startswith(start)


def test_a_sweep_claims_nothing_of_the_scales_between_its_points(noisyeq):
    Path("turn.qasm").write_text(
        Path("bell.qasm").read_text() + "#pragma braket noise rotation(z, 2*pi) q[0]"
    )
    table = noisyeq("sweep", "turn.qasm", "--scales", "1").stdout  # whole turns pass, and half turns fail
    assert "at every smaller scale tried" in table
    assert "up to" not in table


@pytest.mark.parametrize("format_name", ["table", "markdown"])
def test_nothing_is_claimed_after_an_early_time_out(noisyeq, format_name):
    args = "bad.qasm", "--timeout", "1e-9", "--format", format_name
    explained, swept = (
        noisyeq("explain", *args, "--plot", "a.svg"),
        noisyeq("sweep", *args, "--plot", "b.svg"),
    )
    assert (explained.returncode, swept.returncode) == (3, 3)
    assert re.search("loss from noise[ |]+not known", explained.stdout)
    assert "stopped before any scale was settled" in swept.stdout


@pytest.mark.parametrize("seed", range(4))
def test_each_site_counts_towards_the_last_gate_on_its_qubit_and_the_table_adds_up_the_rest(seed, noisyeq):
    rng, lines, expected = random.Random(seed), ["qubit[4] q;", "cx q[0], q[1]; cx q[2], q[3];"], {}
    last = dict.fromkeys(range(4), "cx")
    for _ in range(60):
        a, b = rng.sample(range(4), 2)
        if (name := rng.choice(["h", "rz(0.3)", "cz", "", ""])) == "cz":
            lines.append(f"cz q[{a}], q[{b}];")
            last |= {a: name, b: name}
        elif name:
            lines.append(f"{name} q[{a}];")
            last[a] = name[:2]
        else:
            p = rng.uniform(0, 1e-3)
            lines.append(f"#pragma braket noise bit_flip({p}) q[{a}]")
            expected[last[a]] = expected.get(last[a], 0) + p
    Path("random.qasm").write_text("\n".join(lines))
    result = explain("random.qasm")
    assert {row["name"]: row["infidelity"] for row in result.first_order["by_gate"]} == pytest.approx(
        expected
    )
    printed = noisyeq("explain", "random.qasm", "--format", "json").stdout
    assert json.loads(printed)["first_order"] == result.first_order
    assert printed == json.dumps(json.loads(printed), indent=2) + "\n"
    rest = [
        line.split() for line in noisyeq("explain", "random.qasm").stdout.splitlines() if " more " in line
    ]
    assert rest == [line.split() for line in str(result).splitlines() if " more " in line] != []
