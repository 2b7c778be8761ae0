"""Every option reaches the check by every way in, and one that nothing can use is an error."""

import contextlib
import json
import shutil
from dataclasses import replace
from pathlib import Path

import pytest
from qiskit import QuantumCircuit

import noisyeq_cli
from noisyeq_cli import InputError, batch, check
from noisyeq_cli.base.options import CHECK_OPTIONS, Options
from noisyeq_cli.cli.group import noisyeq as command_line
from noisyeq_cli.parallel.executor import ThreadExecutor
from tests.conftest import BELL
from tests.oracle import qasm

VALUES = {
    "eps": 0.25,
    "exact": True,
    "worst_case": True,
    "observable": "Z0 - 0.5 X1",
    "postselect": "s == 0",
    "algorithm": "bounds",
    "backend": "tdd",
    "simplify": False,
    "shared_table": False,
    "layout": "1,0",
    "output_layout": "0,1",
    "ignore_final_phases": True,
    "zero": "0",
    "discard": "1",
    "outcomes": True,
    "as_run": True,
    "confidence": 0.9,
    "seed": 7,
    "strict": True,
    "params": "a=1",
    "dt": "4ns",
    "schedule": "alap",
    "timeout": 77,
    "max_memory": "9GB",
    "jobs": 3,
    "scheduler": "tcp://head:8786",
    "noise": "device.csv",
}
OF_A_WHOLE_BATCH = ("jobs", "scheduler")


def flags():
    for name, value in VALUES.items():
        flag = "param" if name == "params" else name.replace("_", "-")
        yield from (
            [f"--{'no-' * (not value)}{flag}"] if isinstance(value, bool) else [f"--{flag}", str(value)]
        )


def toml(names):
    return "".join(f"{name} = {json.dumps(VALUES[name])}\n" for name in names)


def run(*args):
    return command_line.main(list(args), standalone_mode=False)


@pytest.fixture
def seen(workspace, monkeypatch):
    """The options and the noise files of each check that is set up, and the schedulers that are asked for."""
    calls = {"checks": [], "schedulers": set()}

    def set_up(circuits, context):
        calls["checks"].append((context.options, [model.file for model in circuits.noise]))
        raise InputError("far enough")

    def cluster(address):
        calls["schedulers"].add(address)
        return ThreadExecutor(1)

    monkeypatch.setattr("noisyeq_cli.checking.run.set_up", set_up)
    monkeypatch.setattr("noisyeq_cli.parallel.cluster.ClusterExecutor", cluster)
    shutil.copy(Path(noisyeq_cli.__file__).parent.parent / "docs/calibration.csv", "device.csv")
    Path("compiled").mkdir()
    Path("compiled/bell.qasm").write_text(BELL)
    return calls


def assert_arrival(seen, is_ranking=False):
    ((options, noise),) = seen["checks"]
    wanted = Options(**{name: value for name, value in VALUES.items() if name != "noise"})
    assert 0 < options.timeout <= 77  # The time to load a row's files has been taken off.
    if is_ranking:  # Each check has a share of the risk.
        assert wanted.confidence < options.confidence < 1
        options = replace(options, confidence=wanted.confidence)
    assert (replace(options, timeout=77), noise) == (wanted, ["device.csv"])
    assert seen["schedulers"] == {VALUES["scheduler"]}


def test_this_file_sets_every_option_to_another_value_than_its_default():
    assert VALUES.keys() == {*CHECK_OPTIONS, "noise"}
    assert all(Options(**{name: VALUES[name]}) != Options() for name in CHECK_OPTIONS)


FILES = ["bell.qasm", "compiled/bell.qasm"]
COMMANDS = {
    "check": ["check", *FILES],
    "explain": ["explain", *FILES],
    "sweep": ["sweep", *FILES],
    "rank": ["rank", *FILES],
    "batch of paths": ["batch", "bell.qasm", "--against", "compiled"],
    "batch of the project": ["batch"],
}


@pytest.mark.parametrize("way", ["flags", "defaults", "[[check]]"])
@pytest.mark.parametrize("command", COMMANDS)
def test_every_option_reaches_every_command(seen, command, way):
    on_top = {"flags": [], "defaults": VALUES, "[[check]]": OF_A_WHOLE_BATCH}[way]
    own = VALUES.keys() - OF_A_WHOLE_BATCH if way == "[[check]]" else []
    table = f'[[check]]\nideal = "{FILES[0]}"\nnoisy = "{FILES[1]}"\n'
    Path("noisyeq.toml").write_text(toml(on_top) + table + toml(own))
    has_rows = COMMANDS[command][0] in ("batch", "rank")
    with contextlib.nullcontext() if has_rows else pytest.raises(InputError, match="far enough"):
        run(*COMMANDS[command], *(flags() if way == "flags" else ()))
    assert_arrival(seen, command == "rank")


@pytest.mark.parametrize("candidate", [FILES[1], QuantumCircuit(1)], ids=["path", "object"])
def test_every_keyword_reaches_a_ranking(seen, candidate):
    assert not noisyeq_cli.rank(FILES[0], [candidate], **VALUES)
    assert_arrival(seen, is_ranking=True)


@pytest.mark.parametrize("function", ["check", "assert_equivalent", "explain", "sweep"])
def test_every_keyword_reaches_every_function(seen, function):
    with pytest.raises(InputError, match="far enough"):
        getattr(noisyeq_cli, function)(*FILES, **VALUES)
    assert_arrival(seen)


@pytest.mark.parametrize(
    "circuits",
    ["bell.qasm", [FILES], tuple(FILES), {"name": FILES}, [QuantumCircuit(1)], {"name": qasm("", 1)}],
    ids=["path", "pairs", "one pair", "mapping", "object", "source"],
)
def test_every_keyword_reaches_every_kind_of_batch(seen, circuits):
    assert not batch(circuits, **VALUES)
    assert_arrival(seen)


@pytest.fixture
def folders(workspace):
    """Each circuit passes against itself under noise, and fails against its twin."""
    for folder, text in (("source", BELL), ("compiled", f"{BELL}x q[0];")):
        Path(folder).mkdir()
        Path(folder, "a.qasm").write_text(text)


@pytest.mark.parametrize("ideal", ["source", "source/a.qasm"])
def test_against_pairs_a_check_that_names_no_noisy_circuit(folders, ideal):
    Path("noisyeq.toml").write_text(
        f'noise = "bit_flip:0"\nagainst = "compiled"\n[[check]]\nideal = "{ideal}"'
    )
    assert [(row.noisy, row.verdict) for row in batch()] == [("compiled/a.qasm", "not_equivalent")]


def test_against_pairs_the_paths_of_a_mapping(folders):
    (row,) = batch({"first": "source/a.qasm"}, against="compiled", noise="bit_flip:0")
    assert (row.name, row.verdict) == ("first", "not_equivalent")


def test_a_tuple_of_two_circuits_is_a_pair(folders):
    assert [row.verdict for row in batch(("source/a.qasm", "compiled/a.qasm"), noise="bit_flip:0")] == [
        "not_equivalent"
    ]
    assert len(batch(("source", "compiled"), noise="bit_flip:0")) == 2


@pytest.mark.parametrize(
    ("circuits", "keywords", "said"),
    [
        ({"a": qasm("", 1)}, {"against": "compiled"}, "against needs a path"),
        ([("source/a.qasm", "source/a.qasm")], {"against": "compiled"}, "--against needs"),
        ({"a": "source/a.qasm"}, {"suffixes": "_x"}, "--suffix needs"),
        ("source", {"suffixes": "_x", "against": "compiled"}, "--suffix needs"),
        ("source", {"max_drop": 0.1}, "--max-drop needs"),
        ("source", {"max_drop": 0.1, "baseline": False}, "--max-drop needs"),
    ],
)
def test_a_keyword_that_nothing_uses_is_an_error(folders, circuits, keywords, said):
    with pytest.raises(InputError, match=said):
        batch(circuits, noise="bit_flip:0", **keywords)


@pytest.mark.parametrize(
    ("default", "table", "is_error"),
    [
        ("max_drop = 0.1", 'ideal = "source"', True),
        ('suffixes = ["_x"]', 'ideal = "source/a.qasm"', True),
        ('suffixes = ["_x"]\nagainst = "compiled"', 'ideal = "source"', True),
        ('suffixes = ["_x"]', 'ideal = "source"', False),
        ('against = "nowhere"', 'ideal = "source"\nnoisy = "compiled"', False),
    ],
)
def test_a_default_that_nothing_uses_or_replaces_is_an_error(folders, default, table, is_error):
    Path("noisyeq.toml").write_text(f'noise = "bit_flip:0"\n{default}\n[[check]]\n{table}')
    if is_error:
        with pytest.raises(InputError, match=r"noisyeq\.toml:2: '.*' needs"):
            batch()
    else:
        assert len(batch()) == 1


def test_check_takes_the_one_check_that_is_for_its_files(workspace, capsys):
    tables = (
        '[[check]]\nideal = "."\neps = 0.2\n[[check]]\nideal = "bell.qasm"\nnoisy = "good.qasm"\neps = 1e-6\n'
    )
    Path("noisyeq.toml").write_text(tables)
    assert [
        run("check", *files)
        for files in (["bad.qasm"], ["bell.qasm", "./good.qasm"], ["bell.qasm", "bad.qasm"])
    ] == [0, 1, 1]
    assert capsys.readouterr().err.count("using its [[check]] for these files") == 2
    Path("noisyeq.toml").write_text(tables + '[[check]]\nideal = "bad.qasm"\neps = 0.3\n')
    with pytest.raises(InputError, match="2 checks here are for these files"):
        run("check", "bad.qasm")
    assert run("check", "bad.qasm", "--eps", "0.01") == 1


@pytest.mark.parametrize(
    ("body", "cause"),
    [
        ("input float theta; rx(theta) q;", "any value of 'theta'"),
        ("bit c = 1; while (c) { h q; c = measure q; } x q;", "any round of this loop"),
    ],
)
def test_one_file_given_twice_is_an_error_if_it_has_no_fixed_gates(body, cause, workspace):
    Path("open.qasm").write_text(f"qubit q; {body}")
    with pytest.raises(InputError, match=f"given twice .* {cause}"):
        check("open.qasm", "open.qasm")
    assert check("open.qasm", "open.qasm", noise="bit_flip:1e-6")


def test_one_file_given_twice_is_a_doubt(workspace):
    Path("link.qasm").symlink_to("good.qasm")
    Path("copy.qasm").write_text(Path("good.qasm").read_text())
    circuit = QuantumCircuit(1)
    for pair in (("good.qasm", "./good.qasm"), ("good.qasm", "link.qasm"), (circuit, circuit)):
        assert "compared with itself" in check(*pair).warnings[0]
        with pytest.raises(InputError, match="given twice"):
            check(*pair, strict=True)
        assert batch([pair], strict=True)[0].verdict == "error"
    assert check("good.qasm", "copy.qasm", strict=True)
    assert check("bell.qasm", "bell.qasm", noise="bit_flip:1e-4", strict=True)
    assert not check("bell.qasm", "bell.qasm", layout=[1, 0], strict=True)


@pytest.mark.parametrize(
    ("options", "flag"),
    [
        ({"outcomes": True, "output_layout": [1, 0]}, "--output-layout"),
        ({"as_run": True, "discard": [0]}, "--discard"),
        ({"as_run": True, "ignore_final_phases": True}, "--ignore-final-phases"),
        ({"as_run": True, "zero": [0]}, "--zero"),
        ({"as_run": True, "algorithm": "individual"}, "--algorithm individual"),
        ({"algorithm": "collective", "confidence": 0.9}, "--confidence"),
        ({"algorithm": "collective", "shared_table": False}, "--no-shared-table"),
        ({"seed": 3}, "--seed"),
        ({"dt": "4ns"}, "--dt"),
    ],
)
def test_an_option_that_others_leave_without_effect_says_so(options, flag):
    result = check(
        qasm("bit[2] c; h q[0]; c = measure q;", 2), noise="bit_flip:0.001", strict=True, **options
    )
    assert [warning.partition(" has no effect: ")[0] for warning in result.warnings] == [flag]
