"""The public functions besides `check` and `batch`, and how their results show."""

import json
import re
import subprocess
import sys
import tomllib
import warnings
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest
from qiskit import QuantumCircuit
from qiskit.circuit import Gate

import noisyeq_cli
from noisyeq_cli import InputError, Result, Source, assert_equivalent, batch, check, explain, inject, sweep
from tests.conftest import ROOT
from tests.oracle import qasm


def without_seconds(row):
    return {key: value for key, value in row.items() if key != "seconds"}


def cells_of(html):
    return [["".join(cell.itertext()) for cell in row] for row in ElementTree.fromstring(html).iter("tr")]


def test_the_version_is_the_projects():
    assert (
        noisyeq_cli.__version__ == tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["version"]
    )


def test_a_failed_assertion_shows_the_table_and_the_hints_in_pytest(workspace):
    Path("swapped.qasm").write_text(Path("bell.qasm").read_text() + "swap q[0], q[1];")
    Path("test_mine.py").write_text(
        "from noisyeq_cli import assert_equivalent\n"
        "def test_good(): assert_equivalent('bell.qasm', 'good.qasm')\n"
        "def test_swapped(): assert_equivalent('bell.qasm', 'swapped.qasm')\n"
    )
    command = [sys.executable, "-m", "pytest", "--disable-plugin-autoload", "test_mine.py"]
    shown = subprocess.run(command, capture_output=True, text=True, check=False).stdout
    assert "1 failed, 1 passed" in shown
    assert "AssertionError: NOT EQUIVALENT" in shown
    assert re.search(r"^E +fidelity +0.25$", shown, re.MULTILINE)
    assert re.search(r"^E +hint .*add output_layout=\[1, 0\]$", shown, re.MULTILINE)
    assert "api.py" not in shown


@pytest.mark.parametrize(
    ("ideal", "noisy"),
    [
        ("h q[0]; cx q[0], q[1]; t q[1]; cx q[1], q[2];", "h q[2]; cx q[2], q[0]; t q[0]; cx q[0], q[1];"),
        ("h q[0]; t q[0]; c[0] = measure q[0];", "h q[0]; c[0] = measure q[0];"),
        ("cx q[1], q[2]; h q[0];", "h q[0];"),
    ],
)
def test_a_hint_can_be_pasted_into_the_call(ideal, noisy):
    circuits = [Source(f"{k}.qasm", f"qubit[3] q; bit[1] c; {text}") for k, text in enumerate((ideal, noisy))]
    with pytest.raises(AssertionError) as failure:
        assert_equivalent(*circuits)
    pasted = re.findall(r"add (\w+=.*)", str(failure.value))
    assert pasted
    for keywords in pasted:
        assert check(*circuits, **eval(f"dict({keywords})"))


def test_no_assertion_passes_without_a_check(workspace):
    with pytest.raises(AssertionError, match="UNDECIDED"):
        assert_equivalent("good.qasm", timeout=1e-9)
    with pytest.raises(InputError, match="would always pass"):
        assert_equivalent("bell.qasm")
    with pytest.warns(UserWarning, match="no circuit has such an input"):
        assert assert_equivalent("good.qasm", params={"x": 1}).fidelity == pytest.approx(0.999)


@pytest.mark.parametrize("function", [explain, sweep])
def test_a_function_gives_what_its_command_prints(noisyeq, function):
    printed = json.loads(noisyeq(function.__name__, "bell.qasm", "bad.qasm", "--format", "json").stdout)
    result = function("bell.qasm", "bad.qasm")
    assert isinstance(result, Result)
    assert not result
    assert without_seconds(result.to_dict()) == without_seconds(printed)
    assert all(hasattr(result, key) for key in printed.keys() - {"schema_version"})


def test_scales_are_numbers_or_text(workspace):
    for scales in ([2, 5.0], "2,5", (each for each in (2, 5))):
        found = {point["scale"]: point["fidelity"] for point in sweep("good.qasm", scales=scales).points}
        assert (found[2], found[5]) == pytest.approx((0.998, 0.995))
    with pytest.raises(InputError, match="scales must be a list of numbers"):
        sweep("good.qasm", scales=2)


@pytest.mark.parametrize(
    ("function", "own_cell"), [(check, "threshold"), (explain, "coupler (0, 1)"), (sweep, "noise scale")]
)
def test_a_result_shows_as_a_table(function, own_cell):
    name = "<script>alert(1)</script>&amp;[red].qasm"
    circuit = Source(name, qasm("cx q[0], q[1];", 2).data)
    result = function(circuit, noise="two_qubit_depolarizing:0.25")
    cells = cells_of(result._repr_html_())
    assert cells[:2] == [["verdict", "not equivalent"], ["fidelity", "0.75"]]
    assert ["ideal", f"{name}: 2 qubits, 1 gate"] in cells
    assert own_cell in [row[0] for row in cells]
    assert str(result).startswith("NOT EQUIVALENT\nfidelity ")
    assert own_cell in str(result)
    assert name in str(result)


def test_an_unknown_keyword_is_also_a_type_error():
    with pytest.raises(TypeError, match="unknown option 'epsilon'") as caught:
        check(qasm("x q;", 1), epsilon=0.1)
    assert isinstance(caught.value, InputError)


class Noisy(Gate):
    def __init__(self):
        super().__init__("noisy", 1, [])

    def _define(self):
        np.float64(1) / 0
        warnings.warn("this gate is deprecated", DeprecationWarning, stacklevel=1)
        self.definition = QuantumCircuit(1)


@pytest.mark.parametrize("run", [check, inject, lambda circuit, noise: batch([circuit], noise=noise)])
def test_the_warnings_of_other_libraries_do_not_leak(run):
    circuit = QuantumCircuit(1)
    circuit.append(Noisy(), [0])
    with warnings.catch_warnings(record=True, action="always") as caught:
        run(circuit, noise="depolarizing")
        warnings.warn("the caller's own", stacklevel=1)
    assert [str(warning.message) for warning in caught] == ["the caller's own"]
