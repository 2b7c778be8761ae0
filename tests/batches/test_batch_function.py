import json
from pathlib import Path

import pytest
from qiskit import QuantumCircuit, transpile

from noisyeq_cli import InputError, Result, Source, batch
from tests.test_api import cells_of, without_seconds


def ghz(width):
    circuit = QuantumCircuit(width)
    circuit.h(0)
    circuit.cx(0, range(1, width))
    return circuit


@pytest.mark.parametrize("jobs", [None, 2])
def test_it_gives_what_the_command_prints(noisyeq, workspace, jobs):
    Path("broken.qasm").write_text("qubit q; hh q;")
    found = batch(Path("."), jobs=jobs)
    assert not (workspace / ".cache").exists()
    printed = json.loads(noisyeq("batch", ".", "--format", "json").stdout)["results"]
    assert list(map(without_seconds, found.to_dict()["results"])) == list(map(without_seconds, printed))
    assert [(row.verdict, bool(row)) for row in found] == [
        ("not_equivalent", False),
        ("skipped", False),
        ("error", False),
        ("equivalent", True),
    ]
    assert isinstance(found[-1], Result) and found[-1].fidelity == pytest.approx(0.999)
    assert found[2].fidelity is None and "broken.qasm:1" in found[2].message
    assert not found


def test_it_is_true_only_when_something_was_checked_and_all_passed(workspace):
    assert batch(["good.qasm", "bell.qasm"])
    assert not batch(["good.qasm", "absent.qasm"])
    assert not batch("absent.qasm")
    for nothing in ([], {}, "bell.qasm", ghz(2)):
        with pytest.raises(InputError, match="nothing was checked"):
            batch(nothing)
    with pytest.raises(InputError, match="skipped"):
        batch(["good.qasm", "bell.qasm"], strict=True)


def test_objects_keep_their_layouts_and_an_earlier_batch_is_a_baseline():
    def compiled(line):
        couplers = [[a, b] for a in range(4) for b in range(4) if abs(a - b) == 1 or (a != b and not line)]
        options = {"coupling_map": couplers, "basis_gates": ["u", "cx"], "seed_transpiler": 1}
        return {f"ghz{n}": (ghz(n), transpile(ghz(n), **options)) for n in (2, 4)}

    options = {"noise": "two_qubit_depolarizing:0.001", "exact": True}
    before = batch(compiled(line=False), **options)
    assert before
    for baseline in (before, before.to_dict()):
        after = batch(compiled(line=True), baseline=baseline, **options)
        assert [(row.name, row.verdict, row.change) for row in after] == [
            ("ghz2", "equivalent", "unchanged"),
            ("ghz4", "equivalent", "regressed"),
        ]
        assert not after and not after[1] and after[1].regressed
    assert batch(compiled(line=True), baseline=before, max_drop=0.01, **options)


def test_the_project_file_is_read_only_when_asked_for(workspace):
    Path("noisyeq.toml").write_text('eps = 0.5\n[[check]]\nideal = "bell.qasm"\nnoisy = "bad.qasm"')
    assert batch()
    assert not batch(eps=0.01)
    assert not batch("bad.qasm")
    assert batch("bad.qasm", config="noisyeq.toml")


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"circuits": 3}, "circuits must be a path, a list"),
        ({"circuits": [("a", "b", "c")]}, "not 3 entries"),
        ({"circuits": "good.qasm", "baseline": 3}, "baseline must be"),
        ({"circuits": "good.qasm", "max_drop": 0.1}, "needs a baseline"),
        ({"circuits": "good.qasm", "scales": [1]}, "unknown option"),
        ({"config": 3}, "config must be"),
        ({}, "nothing to check"),
    ],
)
def test_bad_arguments(workspace, arguments, cause):
    with pytest.raises(InputError, match=cause):
        batch(**arguments)


def test_it_shows_as_a_table(workspace):
    found = batch({"<b>x</b>": ("bell.qasm", "bad.qasm"), "typo": Source("t.qasm", "qubit q; hh q;")})
    assert [row[:3] for row in cells_of(found._repr_html_())] == [
        ["verdict", "circuits", "fidelity"],
        ["error", "typo", ""],
        ["not equivalent", "<b>x</b>", "0.9"],
    ]
    assert str(found).endswith("2 rows: 1 not equivalent, 1 error")
    assert str(found[1]).startswith("ERROR\nt.qasm:1: ")
    assert cells_of(found[1]._repr_html_())[0] == ["verdict", "error"]
