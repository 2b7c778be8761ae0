import dataclasses
import datetime

import numpy as np
import pytest

from noisyeq_cli import InputError, check
from noisyeq_cli.base.options import KINDS, OptionKeywords, Options


def test_every_option_has_a_kind_and_a_keyword():
    names = {field.name for field in dataclasses.fields(Options)}
    assert names == KINDS.keys() == OptionKeywords.__annotations__.keys()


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
