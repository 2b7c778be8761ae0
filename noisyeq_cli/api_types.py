"""These aliases name what the public functions take. No library is imported for them at run time."""

import datetime
import os
from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, TypeAlias

from noisyeq_cli.base.files import Source

if TYPE_CHECKING:
    from braket.circuits import Circuit as BraketCircuit
    from braket.circuits.noise_model import NoiseModel as BraketNoiseModel
    from cirq import AbstractCircuit as CirqCircuit
    from cirq_google import Calibration
    from pytket import Circuit as TketCircuit
    from pytket.predicates import CompilationUnit
    from qiskit import QuantumCircuit
    from qiskit.providers import BackendV2
    from qiskit.transpiler import Target
    from qiskit_aer.noise import NoiseModel as AerNoiseModel
    from qiskit_ibm_runtime.results import NoiseLearnerResult
else:  # Empty classes of the same names let `help` and `typing.get_type_hints` work.
    _NAMES = """QuantumCircuit CirqCircuit TketCircuit CompilationUnit BraketCircuit
        BackendV2 Target AerNoiseModel BraketNoiseModel Calibration NoiseLearnerResult"""
    globals().update({name: type(name, (), {}) for name in _NAMES.split()})

FilePath: TypeAlias = str | os.PathLike[str]
CircuitLike: TypeAlias = (
    FilePath | Source | QuantumCircuit | CirqCircuit | TketCircuit | CompilationUnit | BraketCircuit
)
OneNoiseModel: TypeAlias = (
    FilePath
    | Source
    | Mapping[str, Any]
    | BackendV2
    | Target
    | AerNoiseModel
    | BraketNoiseModel
    | Calibration
    | NoiseLearnerResult
)
NoiseLike: TypeAlias = OneNoiseModel | Sequence[OneNoiseModel]
CircuitOrPair: TypeAlias = CircuitLike | Sequence[CircuitLike | None]
BatchCircuits: TypeAlias = CircuitOrPair | Iterable[CircuitOrPair] | Mapping[Any, CircuitOrPair]
CandidateLike: TypeAlias = CircuitLike | tuple[CircuitLike, NoiseLike | None]
Candidates: TypeAlias = CircuitLike | Iterable[CandidateLike] | Mapping[Any, CandidateLike]
# base/options.py says which of these each option takes.
OptionValue: TypeAlias = (
    bool | float | str | datetime.timedelta | Iterable[int] | Iterable[str] | Mapping[Any, Any] | None
)
