"""This module reads JSON, also as Qiskit's RuntimeEncoder writes it, with errors that say where the fault
is.
"""

import base64
import io
import json
import re
import zlib
from collections.abc import Mapping
from typing import Any, TypeVar

import numpy as np

from noisyeq_cli.base import limits
from noisyeq_cli.base.budget import Budget
from noisyeq_cli.base.errors import InputError, shorten
from noisyeq_cli.noise.devices.properties import MISSING

T = TypeVar("T")

_KINDS: dict[type, str] = {list: "a list", dict: "an object", str: "a string"}
_QUBIT = re.compile(r"([0-9]{1,9})(?:\.0+)?")
_FRACTIONS = {"": 1.0, "%": 0.01}
# This is twice the size of the Kraus operators of the widest channel.
_ARRAY_BYTES = 2 * 16 * 16**limits.CHANNEL_QUBITS


def parse_json(text: str, budget: Budget, *, keeps_keys: bool = False) -> Any:
    """Parses JSON. Its keys are trimmed and put into lower case, unless `keeps_keys` says that they are
    names.
    """

    def read_object(pairs: list[tuple[str, Any]]) -> Any:
        budget.check()
        return _decoded(
            _without_repeats(pairs if keeps_keys else [(key.strip().lower(), each) for key, each in pairs])
        )

    try:
        return json.loads(text, object_pairs_hook=read_object)
    except json.JSONDecodeError as error:
        excerpt = text[max(error.pos - 40, error.pos - error.colno + 1) : error.pos + 40].partition("\n")[0]
        cause = f"this is not valid JSON: {error.msg.lower()}, at column {error.colno}"
        is_printed = text.lstrip().startswith("{'")
        fix = "write it with json.dump or .json(), not with print or str" if is_printed else None
        raise InputError(cause, line=error.lineno, text=excerpt, fix=fix) from None
    except ValueError:
        raise InputError("a number is too large") from None
    except RecursionError:
        raise InputError(f"over the limit of {limits.NESTING} levels of nesting") from None


def parse_inner_json(text: str, budget: Budget, *, keeps_keys: bool = False) -> Any:
    """Parses JSON that lies within a string. Its errors give no line, since its lines are not the file's."""
    try:
        return parse_json(text, budget, keeps_keys=keeps_keys)
    except InputError as error:
        raise InputError(f"in the JSON within a string: {error.cause}", text=error.text) from None


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    merged = dict(pairs)
    if len(merged) < len(pairs):
        seen = set()
        for key, _ in pairs:
            if key in seen:
                raise InputError(f"the key '{shorten(key)}' is repeated")
            seen.add(key)
    return merged


def _decoded(entry: dict[str, Any]) -> Any:
    """Decodes a value that JSON lacks, which RuntimeEncoder writes as {"__type__": ..., "__value__": ...}."""
    if "__type__" not in entry or "__value__" not in entry:
        return entry
    kind, value = entry["__type__"], entry["__value__"]
    try:
        if kind == "complex":
            return complex(*value)
        if kind == "ndarray" and isinstance(value, str):
            saved = zlib.decompressobj().decompress(base64.b64decode(value), _ARRAY_BYTES)
            array = np.load(io.BytesIO(saved), allow_pickle=False)
            if array.dtype.kind not in "iufc" or not array.size:
                raise ValueError
            return array.tolist()
    except (TypeError, ValueError, AttributeError, EOFError, MemoryError, OverflowError, zlib.error):
        raise InputError(f"an encoded value of type '{kind}' is damaged, or too large") from None
    return value


def expect(value: Any, kind: type[T], where: str) -> T:
    if not isinstance(value, kind):
        raise InputError(f"{where} should be {_KINDS[kind]}")
    return value


def member(parent: dict[str, Any], key: str, kind: type[T]) -> T:
    """Returns a member of an object, or an empty value of its type where it is missing or null."""
    value = parent.get(key.lower())
    return kind() if value is None else expect(value, kind, f"'{shorten(key)}'")


def number(value: Any, unit: Any = None, units: Mapping[str, float] = _FRACTIONS) -> float | str:
    """Returns the value times the size of its unit, or what is wrong with it."""
    if value is None:
        return MISSING
    try:
        plain = float(value)
    except (TypeError, ValueError, OverflowError):
        return f"is '{shorten(str(value))}', not a number,"
    name = str(unit or "").strip().lower()
    return plain * units[name] if name in units else f"has the unknown unit '{shorten(name)}'"


def qubit_list(value: Any, where: str) -> tuple[int, ...]:
    matches = [_QUBIT.fullmatch(str(entry).strip()) for entry in expect(value, list, where)]
    qubits = tuple(int(match[1]) for match in matches if match)
    if not qubits or len(set(qubits)) < len(matches):
        raise InputError(f"{where} should list different qubits by number")
    return qubits
