"""Durations and sizes as people write them."""

import math
import re

from noisyeq_cli.base.errors import InputError, shorten

NUMBER = r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?"
SECONDS = {"s": 1.0, "ms": 1e-3, "us": 1e-6, "µs": 1e-6, "μs": 1e-6, "ns": 1e-9, "ps": 1e-12}


def parse_duration(text: str) -> float:
    """Seconds, from `50us`, `400 ns`, `inf` or a bare number of seconds."""
    text = text.strip().lower()
    if text in ("inf", ".inf"):
        return math.inf
    match = re.fullmatch(rf"({NUMBER})\s*(\w*)", text[:200])
    if not match or (match[2] and match[2] not in SECONDS):
        raise InputError(f"'{shorten(text)}' is not a duration", fix="write it like 50us, 400 ns or 1e-6")
    return float(match[1]) * SECONDS[match[2] or "s"]


def parse_size(text: str) -> int:
    """Bytes, from `500MB`, `4G` or `2 GiB`. Every prefix is a power of 1024."""
    match = re.fullmatch(rf"({NUMBER})\s*(?:([kmgt])i?)?b?", text.strip().lower())
    if not match or not math.isfinite(float(match[1])):
        raise InputError(f"'{shorten(text)}' is not a size", fix="write it like 500MB or 4GB")
    return int(float(match[1]) * 1024 ** " kmgt".index(match[2] or " "))


def size_text(size: int) -> str:
    """Rounded up, in a form that `parse_size` reads."""
    power = min(4, max(2, (size.bit_length() - 4) // 10))
    return f"{-(-size // 1024**power)}{' KMGT'[power]}B"
