"""This module parses durations, frequencies, sizes and lists of qubits as people write them."""

import math
import re
from collections.abc import Iterable, Mapping

from noisyeq_cli.base.errors import InputError, shorten

NUMBER = r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?"
SECONDS = {"s": 1.0, "ms": 1e-3, "us": 1e-6, "µs": 1e-6, "μs": 1e-6, "ns": 1e-9, "ps": 1e-12}
_WAITING_TIMES = SECONDS | {"m": 60.0, "min": 60.0, "h": 3600.0}


def parse_duration(text: str) -> float:
    """Returns the seconds in `50us`, `400 ns`, `inf` or a bare number of seconds."""
    return _seconds(text, SECONDS, "50us, 400 ns or 1e-6")


def parse_timeout(text: str) -> float:
    """Returns the seconds in a waiting time.

    It may be in minutes or hours, which in a qubit's T1 would be a slip.
    """
    return _seconds(text, _WAITING_TIMES, "90, 90s, 5m or 2h")


def _seconds(text: str, units: Mapping[str, float], examples: str) -> float:
    text = text.strip().lower()
    if text in ("inf", ".inf"):
        return math.inf
    match = re.fullmatch(rf"({NUMBER})\s*(\w*)", text[:200])
    if not match or (match[2] and match[2] not in units):
        raise InputError(f"'{shorten(text)}' is not a duration", fix=f"write it like {examples}")
    return float(match[1]) * units[match[2] or "s"]


def parse_size(text: str) -> int:
    """Returns the bytes in `500MB`, `4G` or `2 GiB`. Every prefix is a power of 1024."""
    match = re.fullmatch(rf"({NUMBER})\s*(?:([kmgt])i?)?b?", text.strip().lower())
    if not match or not math.isfinite(float(match[1])):
        raise InputError(f"'{shorten(text)}' is not a size", fix="write it like 500MB or 4GB")
    return int(float(match[1]) * 1024 ** " kmgt".index(match[2] or " "))


def size_text(size: int) -> str:
    """Returns a size rounded up, in a form that `parse_size` reads."""
    power = min(4, max(2, (size.bit_length() - 4) // 10))
    return f"{-(-size // 1024**power)}{' KMGT'[power]}B"


def parse_qubits(text: str, word: str | None = None) -> str | tuple[int, ...]:
    """Returns the qubits in a list like `2,0,1`, or `word` if that stands in place of the list."""
    if word and text.strip().lower() == word:
        return word
    entries = re.split(r"\s*,\s*|\s+", text.strip().strip("[]()").strip())
    if not all(re.fullmatch(r"\$?[0-9]{1,9}", entry) for entry in entries):
        what = "a layout" if word == "auto" else "a list of qubits"
        fix = "write it like 2,0,1" + (f", or {word}" if word else "")
        raise InputError(f"'{shorten(text)}' is not {what}", fix=fix)
    return tuple(int(entry.lstrip("$")) for entry in entries)


def parse_params(entries: Iterable[str]) -> dict[str, str]:
    params: dict[str, str] = {}
    for entry in entries:
        name, _, value = (part.strip() for part in entry.partition("="))
        if not name or not value:
            raise InputError(f"'{shorten(entry)}' is not NAME=VALUE")
        if params.setdefault(name, value) != value:
            raise InputError(f"'{shorten(name)}' is given two values")
    return params


def parse_frequency(text: str) -> float:
    """Returns the hertz in `50kHz`, `-1.2 MHz` or a bare number. A small m, as in `mhz`, is refused."""
    match = re.fullmatch(rf"([-+]?{NUMBER})\s*(?:([kKMgG]?)[hH][zZ])?", text.strip()[:200])
    hertz = float(match[1]) * 1000 ** " kmg".index((match[2] or " ").lower()) if match else math.inf
    if not math.isfinite(hertz):
        raise InputError(f"'{shorten(text)}' is not a frequency", fix="write it like 50kHz, -1.2 MHz or 5e4")
    return hertz
