"""Another library's long or faulty work keeps to the budgets of a check."""

import io
import math

import pytest
from qiskit import QuantumCircuit, qpy
from qiskit.circuit import Gate

from noisyeq_cli import InputError, Source, check
from noisyeq_cli.base.budget import Budget
from noisyeq_cli.objects import qpy_trial

pytestmark = pytest.mark.slow


class Endless(Gate):
    def __init__(self):
        super().__init__("endless", 15, [])

    def _define(self):
        while True:
            math.sqrt(2)


def test_a_definition_that_takes_too_long_is_interrupted():
    circuit = QuantumCircuit(15)
    circuit.append(Endless(), range(15))
    result = check(circuit, noise="depolarizing", timeout=0.3)
    assert (result.verdict, result.stopped_by) == ("undecided", "timeout")


def saved():
    circuit, file = QuantumCircuit(3, 3, name="three"), io.BytesIO()
    circuit.x(0)
    qpy.dump(circuit, file)
    return file.getvalue()


def test_a_qpy_file_that_claims_a_billion_bits_is_refused():
    damaged = saved().replace(b"\0\0\0\3\0\0\0\3", b"\0\0\0\3\x7f\0\0\3", 1)
    assert damaged != saved()
    with pytest.raises(InputError, match="Qiskit cannot load this QPY file"):
        check(Source("a.qpy", damaged), noise="depolarizing")
    assert check(Source("a.qpy", saved()), noise="bit_flip:0.25").fidelity == pytest.approx(0.75)


def test_a_loader_that_dies_is_an_error_of_the_file(monkeypatch):
    answer = qpy_trial._Loader._answer

    def killed_while_loading(loader, *arguments):
        if loader._is_ready:
            loader._process.kill()
        return answer(loader, *arguments)

    monkeypatch.setattr(qpy_trial._Loader, "_answer", killed_while_loading)
    circuit, file = QuantumCircuit(1), io.BytesIO()
    qpy.dump([circuit] * 5000, file)
    assert qpy_trial.fault_in(file.getvalue(), Budget()) == "it makes the loader crash"
