"""JSON with errors that say where."""

import json
import re
from typing import Any, TypeVar

from noisyeq_cli.base import limits
from noisyeq_cli.base.errors import InputError, shorten

T = TypeVar("T")

_KINDS: dict[type, str] = {list: "a list", dict: "an object", str: "a string"}


def parse_json(text: str) -> Any:
    try:
        return json.loads(text, object_pairs_hook=_without_repeats)
    except json.JSONDecodeError as error:
        excerpt = text[max(error.pos - 40, error.pos - error.colno + 1) : error.pos + 40].partition("\n")[0]
        cause = f"this is not valid JSON: {error.msg.lower()}, at column {error.colno}"
        raise InputError(cause, line=error.lineno, text=excerpt) from None
    except ValueError:
        raise InputError("a number is too large") from None
    except RecursionError:
        raise InputError(f"over the limit of {limits.NESTING} levels of nesting") from None


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    merged: dict[str, Any] = {}
    for key, value in pairs:
        if key.strip().lower() in merged:
            raise InputError(f"the key '{shorten(key)}' is repeated")
        merged[key.strip().lower()] = value
    return merged


def expect(value: Any, kind: type[T], where: str) -> T:
    if not isinstance(value, kind):
        raise InputError(f"{where} should be {_KINDS[kind]}")
    return value


def qubit_list(value: Any, where: str) -> tuple[int, ...]:
    numbers = [
        re.fullmatch(r"([0-9]{1,9})(?:\.0+)?", str(entry).strip()) for entry in expect(value, list, where)
    ]
    qubits = tuple(int(number[1]) for number in numbers if number)
    if not qubits or len(set(qubits)) < len(numbers):
        raise InputError(f"{where} should list different qubits by number")
    return qubits
