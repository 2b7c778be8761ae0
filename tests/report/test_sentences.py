"""Messages are data, and every kind of them has a sentence in both spellings."""

import ast
import pickle
import re

import pytest

from noisyeq_cli import batch, check
from noisyeq_cli.base.options import OPTIONS
from noisyeq_cli.report.sentences import SENTENCES, Spelling
from tests.oracle import qasm
from tests.test_architecture import TREES


def test_each_kind_in_the_source_has_a_sentence_and_each_sentence_is_used():
    nodes = [
        node for name, tree in TREES.items() if name != ("report", "sentences") for node in ast.walk(tree)
    ]
    calls = [
        node
        for node in nodes
        if isinstance(node, ast.Call) and getattr(node.func, "id", "") in ("note", "hint", "caveat", "doubt")
    ]
    kinds = {call.args[0].value for call in calls if isinstance(call.args[0], ast.Constant)}
    assert len(kinds) > 25
    assert kinds <= SENTENCES.keys()
    assert SENTENCES.keys() <= {node.value for node in nodes if isinstance(node, ast.Constant)}


def test_no_sentence_spells_an_option_itself():
    for text in SENTENCES.values():
        assert "--" not in re.sub(r"\{--[\w=-]+\}", "", text)
        assert all(name.replace("-", "_") in OPTIONS for name in re.findall(r"\{--([\w-]+)", text))


@pytest.mark.parametrize(
    ("name", "value", "flag", "keyword"),
    [
        ("as_run", None, "--as-run", "as_run=True"),
        ("shared_table", False, "--no-shared-table", "shared_table=False"),
        ("timeout", None, "--timeout", "`timeout`"),
        ("layout", (1,), "--layout 1", "layout=[1]"),
        ("zero", "all", "--zero all", "zero='all'"),
        ("confidence", 0.99, "--confidence 0.99", "confidence=0.99"),
    ],
)
def test_an_option_in_both_spellings(name, value, flag, keyword):
    assert (Spelling.FLAGS.option(name, value), Spelling.KEYWORDS.option(name, value)) == (flag, keyword)


def test_python_prints_keywords_and_leaves_a_users_text_alone():
    name = "--exact {--layout} 1.qasm"
    circuit = qasm("h q;\n#pragma braket noise bit_flip(0.1) q\n", 1, name)
    stopped, failed = check(circuit, timeout=1e-9), check(circuit, seed=1)
    assert "a larger `timeout` may help" in str(stopped)
    assert "warning: `seed` has no effect" in str(pickle.loads(pickle.dumps(failed)))
    assert "eps=0.1000000" in str(check(circuit, eps=0.1))
    assert f"{name}: 1 qubit" in str(failed)
    assert "in 1 row, the gates alone pass, so the noise is what fails: `explain()`" in str(batch([circuit]))
    assert failed.warnings == ["--seed has no effect: only --confidence lets a random test decide"]
    assert {type(text) for text in failed.to_dict()["hints"] + failed.to_dict()["warnings"]} == {str}


def test_a_resumed_batch_prints_the_same(noisyeq):
    args = "batch", "bad.qasm", "good.qasm", "missing.qasm", "--param", "x=1", "--resume"
    first, again = noisyeq(*args), noisyeq(*args)
    assert "resumed: 2 rows kept" in again.stderr
    assert again.stdout == first.stdout
    assert first.stdout.count("the noise is what fails") == 1
