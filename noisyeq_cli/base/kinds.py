"""The types that an option may have in Python and TOML. Text is read as its flag reads it."""

import datetime
import operator
from collections.abc import Callable, Iterable, Mapping, Set
from numbers import Integral
from typing import Any, NamedTuple

from noisyeq_cli.base.errors import InputError, wrong_type
from noisyeq_cli.base.units import parse_duration, parse_params, parse_qubits, parse_size, parse_timeout


class Kind(NamedTuple):
    wanted: str
    convert: Callable[[Any], Any]  # raises a TypeError or a ValueError for a value of another kind

    def read(self, name: str, value: Any) -> Any:
        try:
            return self.convert(value)
        except (TypeError, ValueError, OverflowError):
            raise wrong_type(name, self.wanted, value) from None
        except InputError as error:
            raise InputError(f"{name}: {error.cause}", fix=error.fix) from None


def _switch(value: Any) -> bool:
    if value is not None and value not in (0, 1):  # the text "false" would be true
        raise TypeError
    return bool(value)


def _number(value: Any) -> float:
    if isinstance(value, bool):
        raise TypeError
    return float(value)


def _whole(value: Any) -> int:
    if isinstance(value, bool):
        raise TypeError
    is_round = isinstance(value, float) and value.is_integer()
    return int(value) if is_round or isinstance(value, str) else operator.index(value)


def _text(value: Any) -> str:
    if not isinstance(value, str):
        raise TypeError
    return value


def _seconds(value: Any, parse: Callable[[str], float]) -> float:
    if isinstance(value, datetime.timedelta):
        return value.total_seconds()
    return parse(value) if isinstance(value, str) else _number(value)


def _size(value: Any) -> int:
    return parse_size(value) if isinstance(value, str) else int(_number(value))


def _qubits(value: Any, word: str | None) -> str | tuple[int, ...]:
    if isinstance(value, str):
        return parse_qubits(value, word)
    if word == "auto" and isinstance(value, Mapping | Set):  # neither gives its entries in their order
        raise TypeError
    return tuple(map(operator.index, value))


def _params(value: Any) -> dict[str, Any]:
    if not isinstance(value, Mapping):
        return parse_params([value] if isinstance(value, str) else map(_text, value or ()))
    params: dict[str, Any] = {}
    for key, each in value.items():  # a key may be a library's own symbol, or Qiskit's vector of them
        named = zip(key.params, each, strict=True) if hasattr(key, "params") else [(key, each)]
        params |= {str(name): _parameter(number) for name, number in named}
    return params


def _parameter(value: Any) -> float | str:
    if isinstance(value, str | bool):
        return value
    return int(value) if isinstance(value, Integral) else float(value)


def _numbers(value: Any) -> tuple[float, ...]:
    return tuple(map(_number, value.split(",") if isinstance(value, str) else value))


def _suffixes(value: Any) -> tuple[str, ...]:
    suffixes = (value,) if isinstance(value, str) else tuple(map(_text, value))
    if "" in suffixes:
        raise InputError("a suffix cannot be empty: each file would be its own twin")
    return suffixes


def _drop(value: Any) -> float:
    if not 0 <= (drop := _number(value)) < 1:
        raise ValueError
    return drop


def one_of(words: Iterable[str]) -> Kind:
    return Kind(f"one of {', '.join(words)}", lambda value: _text(value).lower())


SWITCH = Kind("true or false", _switch)
NUMBER = Kind("a number", _number)
NUMBERS = Kind("a list of numbers, or text like '0.5,1,2'", _numbers)
DROP = Kind("a number that is at least 0 and less than 1", _drop)
WHOLE = Kind("a whole number", _whole)
TEXT = Kind("text", _text)
SUFFIXES = Kind("a list of text", _suffixes)
DURATION = Kind("a number of seconds, or text like '4ns'", lambda value: _seconds(value, parse_duration))
TIMEOUT = Kind("a number of seconds, or text like '5m'", lambda value: _seconds(value, parse_timeout))
SIZE = Kind("a number of bytes, or text like '4GB'", _size)
QUBITS = Kind("a list of qubits", lambda value: _qubits(value, None))
QUBITS_OR_ALL = Kind("a list of qubits or 'all'", lambda value: _qubits(value, "all"))
LAYOUT = Kind("a list of qubits or 'auto'", lambda value: _qubits(value, "auto"))
PARAMS = Kind("a mapping from names to numbers, or to text like 'pi/4'", _params)
