"""This module reads Qiskit's binary files."""

import io
from typing import Any

from noisyeq_cli.base.budget import Budget
from noisyeq_cli.base.errors import InputError, count, shorten
from noisyeq_cli.base.files import Source
from noisyeq_cli.objects.qpy_trial import fault_in


def circuit_in(source: Source, budget: Budget) -> Any:
    assert isinstance(source.data, bytes)
    if (fault := fault_in(source.data, budget)) is not None:
        raise _unreadable(source, fault)
    from qiskit import qpy

    try:
        circuits = qpy.load(io.BytesIO(source.data))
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
