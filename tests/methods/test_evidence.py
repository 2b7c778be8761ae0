"""A result names what gave each end of its interval, in the words of the docs."""

import math
import re

import pytest

from noisyeq_cli import check
from noisyeq_cli.methods.bounds.combined import BOUNDS
from noisyeq_cli.methods.comparers.comparison import COMPARERS
from noisyeq_cli.report.results import Row
from noisyeq_cli.report.wording import facts
from tests.circuits import brickwork
from tests.conftest import ROOT
from tests.oracle import qasm, spec
from tests.varied_cases import varied_case

NOISY = qasm("h q[0];\n#pragma braket noise amplitude_damping(0.1) q[0]\ncx q[0], q[1];", 2)
CZ = qasm("h q[0]; h q[1]; cz q[0], q[1]; h q[1];", 2)
BELL = qasm("h q[0]; cx q[0], q[1];", 2)
TILTS = spec("{channel: amplitude_damping, gamma: 1e-3}")


def documented_names():
    section = (
        (ROOT / "docs/proofs/bounds.md").read_text().partition("## Names in results")[2].partition("\n## ")[0]
    )
    return set(re.findall(r"`([^`]+)`", section))


@pytest.mark.parametrize(
    ("files", "options", "lower", "upper"),
    [
        ([BELL, BELL], {}, "identical gates", "identical gates"),
        ([BELL, CZ], {}, "gate matching", "gate matching"),
        ([NOISY], {"algorithm": "individual", "exact": True}, "Algorithm I", "Algorithm I"),
        ([NOISY], {"algorithm": "collective"}, "Algorithm II", "Algorithm II"),
        ([NOISY, NOISY], {}, "identical circuits", "identical circuits"),
        ([NOISY, NOISY], {"noise": TILTS}, "Choi states", "Choi states"),
        ([brickwork(30, 10)], {"noise": "depolarizing"}, "no-error bound", "Hölder's bound"),
        ([brickwork(30, 10)], {"noise": TILTS}, "leading-term bound by a path", "Hölder's bound"),
    ],
)
def test_the_names(files, options, lower, upper):
    result = check(*files, **options)
    assert (result.lower_from, result.upper_from) == (lower, upper)
    shown = dict(facts(Row.of(result))).get("interval from")
    assert shown == (f"lower: {lower}; upper: {upper}" if result.fidelity is None else None)


def test_every_name_is_in_the_docs_and_only_a_trivial_end_has_none():
    names = {each.name for each in (*BOUNDS, *COMPARERS)}
    for seed in range(60):
        case = varied_case(seed)
        result = check(
            *case.files(), **case.options() | case.layouts(), algorithm=["auto", "bounds"][seed % 2]
        )
        assert result.lower_from or result.fidelity_lower == 0
        assert result.upper_from or result.fidelity_upper == 1
        names |= {result.lower_from, result.upper_from}
    assert names - {None} <= documented_names()


def test_a_named_algorithm_runs_even_where_the_bounds_settle_free_phases():
    files = qasm("bit c; c = measure q[0];", 1), qasm("bit c; ry(1) q; c = measure q[0];", 1)
    result = check(*files, ignore_final_phases=True, algorithm="collective")
    assert (result.backend, result.fidelity) == ("dense", pytest.approx(math.cos(0.5) ** 2))


@pytest.mark.parametrize(
    ("noisy", "place"),
    [
        ("h q[0];\ncy q[0], q[1];", "at a.qasm:5 and b.qasm:5"),
        ("h q[0];\ncx q[0], q[1];\nt q[1];", "at b.qasm:6, where a.qasm has no gate"),
    ],
)
def test_the_table_has_no_private_words(noisy, place):
    result = check(qasm("h q[0];\ncx q[0], q[1];", 2, "a.qasm"), qasm(noisy, 2, "b.qasm"))
    shown = dict(facts(Row.of(result)))
    assert shown["first difference"] == place
    assert shown["method"].startswith("gate matching")
