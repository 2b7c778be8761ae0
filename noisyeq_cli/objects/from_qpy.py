"""Reads Qiskit's binary files."""

import io
import warnings
from typing import Any

from qiskit import qpy

from noisyeq_cli.base.errors import InputError, count, shorten
from noisyeq_cli.base.files import Source


def circuit_in(source: Source) -> Any:
    assert isinstance(source.data, bytes)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            circuits = qpy.load(io.BytesIO(source.data))
    except KeyboardInterrupt:
        raise
    except BaseException as error:  # a panic in Qiskit's Rust is no Exception
        cause = f"Qiskit cannot load this QPY file: {shorten(str(error) or repr(error))}"
        raise InputError(cause, file=source.name, fix="save it again, or upgrade Qiskit") from None
    if len(circuits) != 1:
        cause = f"this QPY file holds {count(len(circuits), 'circuit')}"
        raise InputError(cause, file=source.name, fix="save each circuit in a file of its own")
    return circuits[0]
