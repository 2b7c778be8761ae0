"""`rank`, against closed forms, Qiskit's superoperators and single checks."""

import csv
import io
import json
import random
from pathlib import Path
from xml.etree import ElementTree

import pytest
from qiskit import QuantumCircuit
from qiskit.quantum_info import process_fidelity

from noisyeq_cli import InputError, Source, batch, check, rank
from noisyeq_cli.batches import runner
from noisyeq_cli.batches.ranking import ranks_of
from noisyeq_cli.checking import inputs
from noisyeq_cli.solver.interval import Interval
from tests.noise.test_devices import Backend, sheet, table
from tests.oracle import qasm, random_gate, random_noise, source, superoperator

BELL = "h q[0]; cx q[0], q[1];"


def flipped(p, name=None):
    return qasm(f"{BELL}\n#pragma braket noise bit_flip({p}) q[0]\n", 2, name or f"{p}.qasm")


def scrambler(width, depth):
    """A circuit whose exact fidelity under noise is out of reach."""
    rng, lines = random.Random(width), []
    for _ in range(depth):
        qubits = rng.sample(range(width), width)
        lines += [f"u3({rng.random()}, {rng.random()}, {rng.random()}) q[{k}];" for k in qubits]
        lines += [f"cx q[{a}], q[{b}];" for a, b in zip(qubits[::2], qubits[1::2], strict=True)]
    return qasm("\n".join(lines), width)


@pytest.fixture
def jobs(monkeypatch):
    """Lists the jobs that are run in this process."""
    seen, compute = [], runner.compute_row
    monkeypatch.setattr(runner, "compute_row", lambda job, budget: seen.append(job) or compute(job, budget))
    return seen


def test_a_rank_counts_the_intervals_that_lie_wholly_above():
    scores = [(0.8, 0.9), (0.5, 0.85), (0.6, 0.7), (0.1, 0.2), (0.2 + 1e-11, 0.2 + 1e-11)]
    assert ranks_of([Interval(*each) for each in scores]) == [1, 1, 2, 4, 4]


def test_the_best_comes_first_and_equal_candidates_share_a_rank():
    given = [flipped(0.1), flipped(0.001, "b.qasm"), flipped(0.02), flipped(0.001, "a.qasm")]
    ranking = rank(qasm(BELL, 2), given)
    assert [(row.rank, row.noisy) for row in ranking] == [
        (1, "b.qasm"),
        (1, "a.qasm"),
        (3, "0.02.qasm"),
        (4, "0.1.qasm"),
    ]
    assert [row.fidelity for row in ranking] == pytest.approx([0.999, 0.999, 0.98, 0.9])
    assert ranking[-1].candidate is given[0]
    assert ranking
    assert not rank(qasm(BELL, 2), given, eps=1e-4)
    assert "2 candidates are equally good" in str(ranking)


@pytest.mark.parametrize("seed", range(6))
def test_ranks_agree_with_qiskits_fidelities(seed):
    rng = random.Random(seed)
    gates = [random_gate(rng, 3) for _ in range(12)]
    candidates, truth = {}, {}
    for name in "abcdef":
        steps = list(gates)
        for _ in range(5):
            steps.insert(rng.randrange(len(steps)), random_noise(rng, range(3), 0.1))
        candidates[name] = source(steps, 3)
        truth[name] = process_fidelity(superoperator(steps, 3), superoperator(gates, 3))
    ranking = rank(source(gates, 3, "ideal.qasm"), candidates)
    assert [row.name for row in ranking] == sorted(truth, key=truth.get, reverse=True)
    assert [row.rank for row in ranking] == [1, 2, 3, 4, 5, 6]
    assert all(row.fidelity == pytest.approx(truth[row.name], abs=1e-6) for row in ranking)


@pytest.mark.parametrize(
    "question",
    [
        {"as_run": True},
        {"worst_case": True},
        {"observable": "Z0 Z1"},
        {"zero": "all", "discard": [0]},
        {"as_run": True, "postselect": "c[0] == 0"},
        {"algorithm": "individual"},
        {"exact": True},
    ],
    ids=lambda question: "-".join(question),
)
def test_any_question_is_ranked_as_check_answers_it(question):
    program = "bit[2] c; ry(0.4) q[0]; cx q[0], q[1];{}c = measure q;"
    ideal = qasm(program.format(""), 2, "ideal.qasm")
    given = {
        p: qasm(program.format(f"\n#pragma braket noise bit_flip({p}) q[1]\n"), 2) for p in (0.2, 0.001, 0.05)
    }
    ranking = rank(ideal, given, **question)
    assert [(row.rank, row.name) for row in ranking] == [(1, "0.001"), (2, "0.05"), (3, "0.2")]
    alone = [check(ideal, row.candidate, **question) for row in ranking]
    assert [row.verdict for row in ranking] == [each.verdict for each in alone]
    assert ranking[0].algorithm == alone[0].algorithm
    assert all(row.largest_cost["qubits"] == [1] for row in ranking)


def test_all_values_of_a_parameter_are_ranked():
    program = "input float t; rx(t) q[0]; rx({}) q[0];"
    ranking = rank(
        qasm(program.format(0), 1, "ideal.qasm"), {a: qasm(program.format(a), 1) for a in (0.5, 0.01)}
    )
    assert [(row.name, row.verdict) for row in ranking] == [("0.01", "equivalent"), ("0.5", "not_equivalent")]


def test_only_candidates_near_the_leader_and_a_few_others_get_more_work(jobs, monkeypatch):
    monkeypatch.setattr("noisyeq_cli.batches.ranking._MOST_OTHERS", 1)
    circuit = scrambler(6, 5)
    strengths = {"best": 0.004, "close": 0.00401, "far": 0.02, "farther": 0.06}
    ranking = rank(circuit, {name: (circuit, f"amplitude_damping:{p}") for name, p in strengths.items()})
    assert [(row.rank, row.name) for row in ranking] == list(enumerate(strengths, 1))
    again = {job.inputs.noise.sources[0].name for job in jobs[len(strengths) :]}
    assert again == {"amplitude_damping:0.004", "amplitude_damping:0.00401", "amplitude_damping:0.02"}
    assert [row.fidelity is None for row in ranking] == [False, False, False, True]
    assert not any(row.warnings or row.stopped_by for row in ranking)


def test_work_that_is_in_vain_is_not_spent_on_every_candidate(jobs, monkeypatch):
    monkeypatch.setattr("noisyeq_cli.batches.ranking._ALLOWANCES", [0.05])
    circuit = scrambler(24, 8)
    ranking = rank(circuit, [(circuit, f"amplitude_damping:{0.002 - k * 1e-8}") for k in range(8)])
    assert {row.rank for row in ranking} == {1}
    assert len(jobs) == 8 + 2 + 1
    assert ranking[0].name.endswith(f"{0.002 - 7e-8}")
    assert "8 candidates share rank 1" in str(ranking)


def test_the_first_row_fails_only_if_all_do():
    circuit = scrambler(24, 8)
    noises = ["depolarizing:0.002", "amplitude_damping:0.004"]
    narrow, wide = (check(circuit, noise=noise) for noise in noises)
    assert wide.fidelity_lower < narrow.fidelity_upper < wide.fidelity_upper
    eps = 1 - (narrow.fidelity_upper + wide.fidelity_upper) / 2
    ranking = rank(circuit, [(circuit, noise) for noise in noises], eps=eps, timeout=1)
    assert [(row.rank, row.verdict) for row in ranking] == [(1, "undecided"), (1, "not_equivalent")]


def test_the_risks_of_all_checks_add_up_to_the_one_that_was_asked(jobs):
    circuit = scrambler(6, 5)
    rank(circuit, [(circuit, f"amplitude_damping:{p}") for p in (0.004, 0.00401)], confidence=0.99)
    assert len(jobs) > 2
    assert 0 < sum(1 - job.options.confidence for job in jobs) <= 0.01


def test_the_ideal_circuit_is_read_once(monkeypatch):
    read, names = inputs.read_any_circuit, []
    monkeypatch.setattr(inputs, "read_any_circuit", lambda *args: names.append(args[0].name) or read(*args))
    for body, best in ((BELL, 0.999), (f"{BELL} x q[0];", 0.1)):
        assert rank(qasm(body, 2, "ideal.qasm"), [flipped(0.1), flipped(0.001)])[0].fidelity == pytest.approx(
            best
        )
    assert names.count("ideal.qasm") == 2


def test_the_ideal_circuit_as_its_own_candidate_gets_the_warning_of_check(workspace):
    for circuit in ("bell.qasm", qasm(BELL, 2), QuantumCircuit(1)):
        assert any("given twice" in each for each in rank(circuit, [circuit])[0].warnings)
    with pytest.raises(InputError, match="only one file can be standard input"):
        rank("bell.qasm", ["-"], noise="-")


def test_a_bad_candidate_spoils_only_its_row():
    rows = table()
    rows[1][5], rows[3][8] = "1", "1:1"
    ideal = qasm("x q[0]; cz q[2], q[1];", 3, "ideal.qasm")
    given = {
        "typo": Source("typo.qasm", "qubit q; hh q;"),
        "broken": (ideal, sheet(rows)),
        "no model": (ideal, "nowhere.json"),
        "no file": "nowhere.qasm",
        "no circuit": 7,
        "fine": (ideal, sheet(table())),
    }
    ranking = rank(ideal, given, eps=0.5)
    assert ranking
    assert [(row.rank, row.name) for row in ranking] == [
        (1, "fine"),
        *((2, name) for name in list(given)[:-1]),
    ]
    assert {row.verdict for row in ranking[1:]} == {"error"}
    assert "'x' on qubit 0" in ranking[2].message
    assert "'cz' on qubits 2, 1" in ranking[2].message
    assert "Only fine was checked." in str(ranking)
    assert not rank(ideal, ["nowhere.qasm"])


def test_objects_bring_their_own_noise_in_place_of_the_shared_one():
    circuit = QuantumCircuit(3)
    circuit.sx(0)
    circuit.cz(0, 1)
    ranking = rank(circuit, [circuit, (circuit, Backend())], noise="depolarizing:0.1")
    assert [row.name for row in ranking] == ["candidate 2", "candidate 1"]
    for row, noise in zip(ranking, (Backend(), "depolarizing:0.1"), strict=True):
        assert row.fidelity_lower - 1e-9 <= check(circuit, noise=noise).fidelity <= row.fidelity_upper + 1e-9


def test_the_largest_cost_names_the_cause_and_its_place():
    ideal = qasm("sx q[0]; cz q[0], q[1]; cz q[1], q[2];", 3, "ideal.qasm")
    given = {
        "waits": qasm("sx q[0]; delay[50us] q[2]; cz q[0], q[1]; cz q[1], q[2];", 3),
        "wrong": qasm("cz q[0], q[1]; cz q[1], q[2];", 3),
        "plain": ideal,
    }
    costs = {row.name: row.largest_cost for row in rank(ideal, given, noise=Backend())}
    assert {name: cost["name"] for name, cost in costs.items()} == {
        "plain": "cz",
        "waits": "delay",
        "wrong": "gate mismatch",
    }
    assert (costs["waits"]["qubits"], costs["wrong"]["qubits"]) == ([2], [])
    assert costs["wrong"]["share"] * costs["wrong"]["total"] == pytest.approx(0.5)


@pytest.mark.parametrize(
    ("ideal", "candidates", "options", "message"),
    [
        (qasm("hh q[0];", 1), [flipped(0.1)], {}, "hh"),
        (qasm(BELL, 2), [], {}, "no candidate"),
        (qasm(BELL, 2), 3, {}, "candidates must be"),
        (qasm(BELL, 2), [flipped(0.1)], {"noise": "nowhere.json"}, "cannot read"),
        (qasm(BELL, 2), [(flipped(0.1), "depolarizing")], {"noise": "relaxation"}, "no effect"),
        (qasm(BELL, 2), [flipped(0.1)], {"schedule": "alap"}, "needs the lengths"),
    ],
)
def test_a_fault_that_all_rows_share_is_one_error(ideal, candidates, options, message):
    with pytest.raises(InputError, match=message):
        rank(ideal, candidates, **options)


@pytest.mark.parametrize(
    ("arguments", "code"),
    [
        (["."], 0),
        (["bad.qasm", "nowhere.qasm"], 1),
        (["nowhere.qasm"], 2),
        (["good.qasm", "bad.qasm", "--eps", "0.001"], 3),
    ],
)
def test_the_exit_code_is_that_of_the_best(noisyeq, arguments, code):
    assert noisyeq("rank", "bell.qasm", *arguments).returncode == code


def test_every_format_has_the_ranks_and_keeps_names_as_text(noisyeq):
    Path("good.qasm").rename("=<b>|.qasm")

    def printed(name):
        return noisyeq(
            "rank", "bell.qasm", ".", "bad.qasm", "nowhere.qasm", "--format", name, "--plot", "p.svg"
        ).stdout

    report = json.loads(printed("json"))
    assert [(row["rank"], row["noisy"]) for row in report["results"]] == [
        (1, "=<b>|.qasm"),
        (2, "bad.qasm"),
        (3, "nowhere.qasm"),
    ]
    assert batch([("bell.qasm", "bad.qasm")], baseline=report)[0].change == "unchanged"
    first = next(csv.DictReader(io.StringIO(printed("csv"))))
    assert (first["rank"], first["noisy"], first["largest_cost.name"]) == ("1", "'=<b>|.qasm", "cx")
    assert "| 1 | equivalent | =&lt;b&gt;\\|.qasm |" in printed("markdown")
    assert "rank: 2" in ElementTree.fromstring(printed("junit")).find(".//failure").text
    page = printed("html")
    assert "<b>" not in page
    assert page.count('class="bar ') == 2
    assert page.index("=&lt;b&gt;|.qasm</summary>") < page.index("bad.qasm</summary>")
    good, bad = printed("table").splitlines()[1:3]
    assert good.index("*") < bad.index("*")
    assert "cx 100%, most on qubit 0" in good
    assert "bad.qasm" in Path("p.svg").read_text()


def test_a_candidate_on_standard_input_can_be_checked_twice(noisyeq):
    done = noisyeq(
        "rank", "bell.qasm", "bad.qasm", "-", "--format", "json", input=Path("good.qasm").read_text()
    )
    assert [row["fidelity"] for row in json.loads(done.stdout)["results"]] == pytest.approx([0.999, 0.9])


def test_the_project_gives_candidates_their_noise_but_not_their_own_question(noisyeq):
    check_table = '[[check]]\nname = "{}"\nideal = "bell.qasm"\nnoisy = "good.qasm"\n{}\n'
    strong, weak = (
        check_table.format("strong", 'noise = "depolarizing:0.1"'),
        check_table.format("weak", "{}"),
    )
    Path("noisyeq.toml").write_text(strong + weak.format('noise = "depolarizing:0.001"'))
    rows = json.loads(noisyeq("rank", "bell.qasm", "good.qasm", "--format", "json").stdout)["results"]
    assert [row["name"] for row in rows] == ["weak", "strong"]
    Path("noisyeq.toml").write_text(strong + weak.format("worst_case = true"))
    done = noisyeq("rank", "bell.qasm", "good.qasm")
    assert done.returncode == 2
    assert "different values of 'worst_case'" in done.stderr


def test_a_failed_run_leaves_no_old_ranking(noisyeq):
    noisyeq("rank", "bell.qasm", "good.qasm", "-o", "r.json")
    noisyeq("rank", "bell.qasm", "good.qasm", "-o", "r.json", "--noise", "nowhere.json")
    assert [row["verdict"] for row in json.loads(Path("r.json").read_text())["results"]] == ["error"]
