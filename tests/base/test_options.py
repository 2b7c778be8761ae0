import datetime
import inspect
import re

import numpy as np
import pytest

from noisyeq_cli import InputError, assert_equivalent, batch, check, explain, inject, sweep
from noisyeq_cli.base.options import OPTIONS, Options, flag_of
from noisyeq_cli.cli.group import noisyeq
from tests.conftest import ROOT


@pytest.mark.parametrize("function", [check, assert_equivalent, explain, sweep, batch, inject])
def test_a_function_names_types_and_documents_each_option_of_its_command(function):
    command = "check" if function is assert_equivalent else function.__name__
    parameters = inspect.signature(function).parameters
    flags = {each.name: each.opts[0] for each in noisyeq.commands[command].params}
    for name, option in OPTIONS.items():
        assert (name in parameters) == (command in option.commands) == (name in flags), name
        assert flags.get(name) in (None, flag_of(name))
    for name, parameter in parameters.items():
        assert re.search(rf"^    {name}: [A-Z].*\.$", function.__doc__, re.MULTILINE), name
        assert parameter.annotation not in (object, parameter.empty), name


def test_the_docs_name_each_flag_and_keyword():
    flags = "".join((ROOT / "docs" / page).read_text() for page in ("cli.md", "ci.md"))
    keywords = (ROOT / "docs/python.md").read_text()
    assert [name for name in OPTIONS if flag_of(name) not in flags or name not in keywords] == []


@pytest.mark.parametrize(
    ("name", "given", "value"),
    [
        ("max_memory", "4GB", 4 * 2**30),
        ("max_memory", 4e9, 4_000_000_000),
        ("timeout", "5m", 300),
        ("timeout", "1.5 h", 5400),
        ("timeout", "250ms", 0.25),
        ("timeout", datetime.timedelta(minutes=2), 120),
        ("dt", "4ns", 4e-9),
        ("eps", "1e-3", 0.001),
        ("eps", np.float32(0.5), 0.5),
        ("layout", "2, 0,1", (2, 0, 1)),
        ("layout", np.array([1, 0]), (1, 0)),
        ("layout", "AUTO", "auto"),
        ("zero", {3}, (3,)),
        ("zero", "all", "all"),
        ("algorithm", "Bounds", "bounds"),
        ("params", ["a=pi/4", "b = 2"], {"a": "pi/4", "b": "2"}),
        ("params", {"a": np.int64(2)}, {"a": 2}),
        ("exact", 1, True),
        ("exact", None, False),
        ("jobs", "2", 2),
    ],
)
def test_options_take_what_the_flags_take(name, given, value):
    assert getattr(Options.of({name: given}), name) == value


@pytest.mark.parametrize(
    ("name", "given", "said"),
    [
        ("as_run", "false", "as_run must be true or false, not 'false'"),
        ("eps", None, "eps must be a number, not None"),
        ("eps", True, "eps must be a number"),
        ("eps", [0.1], "eps must be a number, not list"),
        ("layout", {0: 1, 1: 0}, "a list of qubits or 'auto', not dict"),
        ("layout", [0.5], "a list of qubits or 'auto'"),
        ("layout", "first", "layout: 'first' is not a layout"),
        ("zero", 3, "a list of qubits or 'all', not 3"),
        ("max_memory", "lots", "like 500MB or 4GB"),
        ("max_memory", object(), "a number of bytes, or text like '4GB'"),
        ("timeout", "5 days", "like 90, 90s, 5m or 2h"),
        ("dt", "5m", "is not a duration"),
        ("params", {"a": [1]}, "a mapping from names to numbers"),
        ("algorithm", 1, "one of auto, individual"),
        ("seed", 1.5, "a whole number"),
        ("colour", 0.1, "the options are algorithm, as_run"),
        ("max_mem", 1, "did you mean 'max_memory'"),
    ],
)
def test_a_wrong_type_is_told_the_right_ones(name, given, said):
    with pytest.raises(InputError, match=said):
        check("never read.qasm", **{name: given})
