"""Each hint names an option, and following it does what the hint says."""

import json
import math
import subprocess
from pathlib import Path

import pytest

from noisyeq_cli import Source, check
from noisyeq_cli.base.budget import OutOfBudget
from noisyeq_cli.questions import kinds
from noisyeq_cli.questions.process_fidelity import ProcessFidelity
from noisyeq_cli.solver.evidence import Evidence
from noisyeq_cli.solver.interval import Interval
from noisyeq_cli.solver.method import Cost, Finding, Method
from noisyeq_cli.solver.solver import Stage
from qasm_benchmarks import families
from tests.circuits import brickwork
from tests.layout.test_open_layouts import measured, on_device
from tests.oracle import qasm
from tests.resynthesis import file_of, resynthesised_pair

pytestmark = pytest.mark.slow


def routed_without_measurements():
    circuit = families.ising(12, 2)
    return file_of(circuit), file_of(on_device(circuit))


def routed_with_some():
    circuit = measured(families.bernstein_vazirani(8), *range(7))
    return file_of(circuit), file_of(on_device(circuit))


def routed_without_final_phases():
    circuit = measured(families.qft(6), 0, 3)
    ideal = file_of(circuit)
    return Source(ideal.name, ideal.data.replace("barrier", "s q[3];\nbarrier")), file_of(on_device(circuit))


def placed_without_entangling_gates():
    return qasm("h q[0]; sx q[1];", 2), qasm("h $7; sx $4;")


def swapped_bits():
    gates = "bit[2] c; h q[0]; cx q[0], q[1]; t q[1];"
    return qasm(f"{gates} c = measure q;", 2), qasm(f"{gates} c[0] = measure q[1]; c[1] = measure q[0];", 2)


def resynthesised_and_permuted():
    ideal, noisy = resynthesised_pair(14, 200)
    return ideal, Source(noisy.name, f"{noisy.data}\nswap q[1],q[6];")


@pytest.mark.parametrize(
    ("files", "flags"),
    [
        (routed_without_measurements, "--layout auto"),
        (routed_with_some, "--layout auto"),
        (routed_without_final_phases, "--layout auto --ignore-final-phases"),
        (placed_without_entangling_gates, "--layout auto"),
        (swapped_bits, "--output-layout 0,1"),
        (resynthesised_and_permuted, "--output-layout 0,6,2,3,4,5,1,7,8,9,10,11,12,13"),
    ],
)
def test_following_a_hint_to_relabel_passes(noisyeq, files, flags):
    for name, source in zip(("a.qasm", "b.qasm"), files(), strict=True):
        Path(name).write_text(source.data)
    hint, *others = json.loads(noisyeq("check", "a.qasm", "b.qasm", "--format", "json").stdout)["hints"]
    assert all(other.endswith("add --as-run") for other in others)
    assert "may be the bug itself" in hint
    assert hint.rpartition(": add ")[2] == flags
    assert noisyeq("check", "a.qasm", "b.qasm", "--strict", *flags.split()).returncode == 0


def test_an_output_layout_that_overrules_the_measurements_says_so():
    result = check(*swapped_bits(), output_layout="auto", strict=True)
    assert result.verdict == "equivalent"
    assert "swapped bits may be the bug" in result.warnings[0]


def test_a_layout_that_is_not_proven_best_is_offered_as_flags():
    gates = "".join(f"cx q[{k}], q[{k + 1}]; t q[{k}];" for k in range(9))
    files = qasm(gates, 10), qasm(f"{gates} rx(0.5) q[4];", 10)
    result = check(*files, layout="auto")
    assert result.verdict == "undecided"
    assert result.first_difference
    assert result.hints[0].endswith("add --layout 0,1,2,3,4,5,6,7,8,9 --output-layout 0,1,2,3,4,5,6,7,8,9")
    assert check(*files, layout=result.layout, output_layout=result.output_layout).verdict == "not_equivalent"


def test_a_failure_by_noise_alone_points_to_explain_and_sweep(noisyeq):
    assert "`noisyeq explain`" in noisyeq("check", "bell.qasm", "bad.qasm").stdout
    assert "`noisyeq sweep`" in check("bell.qasm", "bad.qasm").hints[0]
    assert check("bell.qasm", "good.qasm").hints == []
    assert check(qasm("h q;", 1), qasm("x q;", 1), noise="depolarizing").hints == []
    for command in ("explain", "sweep"):
        assert "hint" not in noisyeq(command, "bell.qasm", "bad.qasm").stdout
    table = noisyeq("batch", "bad.qasm", "good.qasm", "--eps", "1e-5").stdout
    assert table.count("noisyeq explain") == 1
    assert "in 2 rows, the gates alone pass" in table


def test_stalled_proofs_bring_advice_before_the_result(workspace):
    for seed, name in enumerate(("a.qasm", "b.qasm")):
        Path(name).write_text(brickwork(18, 14, seed).data)
    with subprocess.Popen(
        ["noisyeq", "check", "a.qasm", "b.qasm"], stderr=subprocess.PIPE, text=True
    ) as process:
        first_line = process.stderr.readline()
        is_running = process.poll() is None
        process.kill()
    assert is_running
    assert "far apart" in first_line
    assert "--confidence" in first_line


@pytest.mark.parametrize(
    ("between", "noise", "blamed"),
    [
        ("measure q;", None, "measures or resets"),
        ("reset q;", None, "measures or resets"),
        ("measure q;", "depolarizing:1e-6", "measures or resets"),
        ("", "depolarizing:0.1", "the noise is what fails"),
        ("h q; measure q[1]; h q;", "depolarizing:0.1", "the noise is what fails"),
    ],
)
def test_the_noise_is_blamed_only_where_the_circuit_passes_without_it(between, noise, blamed):
    noisy = qasm(f"h q; {between} h q;".replace("h q;", "h q[0];"), 2)
    noisy = Source(noisy.name, noisy.data.replace("measure q[1];", "cz q[0], q[1]; reset q[1];"))
    (hint,) = check(qasm("h q; h q;", 1), noisy, noise=noise).hints
    assert blamed in hint


def test_a_hint_to_ask_less_says_that_it_may_hide_the_bug():
    ideal = qasm("bit[2] c; h q[0]; cx q[0], q[1]; c = measure q;", 2)
    hints = check(ideal, Source("b.qasm", ideal.data.replace("c = measure", "z q[0]; c = measure"))).hints
    assert [hint.rpartition("add ")[2] for hint in hints] == ["--ignore-final-phases", "--as-run"]
    assert all("may be the bug itself" in hint for hint in hints)


def test_fitted_phases_are_no_gates_of_the_ideal_circuit():
    ideal = qasm("bit[2] c; h q[0]; cx q[0], q[1]; t q; c = measure q;", 2)
    noisy = Source("b.qasm", ideal.data.replace("t q;", ""))
    assert check(ideal, noisy, ignore_final_phases=True).ideal_gates == 4


class Slow(Method):
    """Its time runs out in step number `steps`."""

    def __init__(self, steps, narrowing, predicted):
        self.left, self.narrowing, self.predicted, self.lower = steps, narrowing, predicted, 0.1

    def cost(self):
        return Cost(value=self.predicted)

    def step(self, allowance):
        self.left -= 1
        if not self.left:
            raise OutOfBudget("timeout")
        self.lower += self.narrowing
        return Finding(Evidence(Interval(self.lower, 1)))


@pytest.mark.parametrize(
    ("steps", "narrowing", "predicted", "may_help"),
    [
        (5, 0, None, False),
        (5, 0, 1e12, False),
        (5, 1e-9, math.inf, False),
        (2, 0, None, True),
        (5, 0.05, None, True),
        (5, 0, 600, True),
    ],
)
def test_more_time_is_advised_only_while_there_is_progress(
    steps, narrowing, predicted, may_help, monkeypatch
):
    class SlowQuestion(ProcessFidelity):
        def stages(self, problem):
            return [Stage(lambda: [Slow(steps, narrowing, predicted)], math.inf)]

    monkeypatch.setattr(kinds, "QUESTIONS", [SlowQuestion])
    result = check(qasm("x q;", 1), noise="depolarizing")
    assert result.stopped_by == "timeout"
    assert any("a larger --timeout may help" in hint for hint in result.hints) == may_help
