"""This module tells a circuit's library without importing any, and reads a circuit of whatever kind."""

import importlib
import os
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from noisyeq_cli.base import limits
from noisyeq_cli.base.budget import Budget, OutOfBudget
from noisyeq_cli.base.classes import is_a
from noisyeq_cli.base.errors import InputError, count, shorten, wrong_type
from noisyeq_cli.base.files import Source, load
from noisyeq_cli.base.options import Options
from noisyeq_cli.circuit.builder import FIRST_ROUNDS
from noisyeq_cli.circuit.circuit import Circuit
from noisyeq_cli.qasm.reader import read_circuit

QPY_MARK = b"QISKIT"

_WANTED = "a path, a Source, or a circuit of Qiskit, Cirq, pytket or Braket"


class _Kind(NamedTuple):
    module: str
    class_name: str
    reader: str  # the module of this package whose `read` takes such a circuit


_KINDS = (
    _Kind("qiskit", "QuantumCircuit", "from_qiskit"),
    _Kind("cirq", "AbstractCircuit", "from_cirq"),
    _Kind("pytket", "Circuit", "from_pytket"),
    _Kind("pytket.predicates", "CompilationUnit", "from_pytket"),
    _Kind("braket.circuits", "Circuit", "from_braket"),
)


@dataclass(frozen=True)
class CircuitObject(Source):
    """This source is a library's circuit object. It has a name in messages, and no text."""

    circuit: Any = field(default=None, compare=False)
    reader: str = ""


def is_circuit(value: object) -> bool:
    return isinstance(value, Source) or any(is_a(value, kind.module, kind.class_name) for kind in _KINDS)


def load_circuit(given: object, role: str, timeout: float) -> Source:
    """Returns the source of a path or a circuit object. `role` names an object in messages, like `ideal`."""
    if isinstance(given, str) and "\n" in given and not os.path.exists(given):
        raise InputError(f"{role} is text, and no path", fix=f'pass Source("{role}.qasm", text)')
    if isinstance(given, str | os.PathLike | Source):
        return load(given, timeout)
    for kind in _KINDS:
        if is_a(given, kind.module, kind.class_name):
            return CircuitObject(f"<{role}>", "", circuit=given, reader=kind.reader)
    raise wrong_type(role, _WANTED, given)


def read_any_circuit(
    source: Source, options: Options, budget: Budget, loop_rounds: int = FIRST_ROUNDS
) -> Circuit:
    if isinstance(source.data, bytes) and source.data.startswith(QPY_MARK):
        source = CircuitObject(source.name, "", circuit=circuit_in(source, budget), reader="from_qiskit")
    if not isinstance(source, CircuitObject):
        return read_circuit(source, options.params, budget, strict=options.strict, loop_rounds=loop_rounds)
    return _read_object(source, options, budget, loop_rounds)


def _read_object(source: CircuitObject, options: Options, budget: Budget, loop_rounds: int) -> Circuit:
    from noisyeq_cli.objects.builder import ObjectBuilder

    builder = ObjectBuilder(source.name, options, budget, loop_rounds)
    reader = importlib.import_module(f"{__package__}.{source.reader}")
    try:
        reader.read(source.circuit, builder)
    except InputError as error:
        raise builder.circuit.quoting(error.at(source.name, builder.line or None)) from None
    except RecursionError:
        raise InputError(f"over the limit of {limits.NESTING} levels of nesting", file=source.name) from None
    except (OutOfBudget, MemoryError):
        raise
    except Exception as error:  # the library runs the code of a user's own gates
        cause = f"this cannot be read: {shorten(repr(error))}"
        raise builder.circuit.quoting(InputError(cause).at(source.name, builder.line or None)) from error
    return builder.finish()


def circuit_in(source: Source, budget: Budget) -> Any:
    """Returns the one circuit in a QPY file, which is Qiskit's binary format."""
    from noisyeq_cli.objects.qpy_trial import fault_in

    assert isinstance(source.data, bytes)
    if (fault := fault_in(source.data, budget)) is not None:
        raise _unreadable(source, fault)
    from noisyeq_cli.objects.qpy_loading import load_qpy

    try:
        circuits = load_qpy(source.data)
    except KeyboardInterrupt:
        raise
    except BaseException as error:  # a panic in Qiskit's Rust is no Exception
        raise _unreadable(source, str(error) or repr(error)) from None
    if len(circuits) != 1:
        cause = f"this QPY file holds {count(len(circuits), 'circuit')}"
        raise InputError(cause, file=source.name, fix="save each circuit in a file of its own")
    return circuits[0]


def _unreadable(source: Source, fault: str) -> InputError:
    cause = f"Qiskit cannot load this QPY file: {shorten(fault)}"
    return InputError(cause, file=source.name, fix="save it again, or upgrade Qiskit")
