"""Prints numbers so that a bound stays a bound, and the side of the threshold shows."""

from collections.abc import Mapping
from decimal import ROUND_CEILING, ROUND_FLOOR, ROUND_HALF_EVEN, Decimal
from typing import Any, NamedTuple

from noisyeq_cli.solver.interval import Interval
from noisyeq_cli.solver.quantity import FIDELITY

_VALUE_DECIMALS = 10
_MAX_DECIMALS = 15


class Figure(NamedTuple):
    """A value, or bounds that are rounded outwards."""

    lower: Decimal
    upper: Decimal
    decimals: int
    is_value: bool

    def __str__(self) -> str:
        if self.is_value:
            return _plain(_rounded(self.lower, self.decimals, ROUND_HALF_EVEN))
        lower, upper = (
            _rounded(self.lower, self.decimals, ROUND_FLOOR),
            _rounded(self.upper, self.decimals, ROUND_CEILING),
        )
        return f"[{_plain(lower)}, {_plain(upper)}]"

    def complement(self) -> "Figure":
        return self._replace(lower=1 - self.upper, upper=1 - self.lower)

    def average_gate_fidelity(self, qubits: int) -> "Figure":
        """(d·F + 1)/(d + 1)"""
        size = Decimal(2) ** min(qubits, 80)
        return self._replace(
            lower=(size * self.lower + 1) / (size + 1), upper=(size * self.upper + 1) / (size + 1)
        )


def _rounded(number: Decimal, decimals: int, mode: str) -> Decimal:
    return number.quantize(Decimal(1).scaleb(-decimals), mode)


def _plain(number: Decimal) -> str:
    return f"{number.normalize():f}"


def threshold(eps: float) -> Decimal:
    return 1 - Decimal(repr(eps))


def threshold_text(eps: float) -> str:
    return _plain(threshold(eps))


def figure(lower: float, upper: float, eps: float = 0) -> Figure:
    is_value = Interval(lower, upper).is_exact
    ends = (
        [Decimal(repr((lower + upper) / 2))] * 2 if is_value else [Decimal(repr(lower)), Decimal(repr(upper))]
    )
    decimals = (
        _VALUE_DECIMALS if is_value else min(_VALUE_DECIMALS + 1, max(4, 1 - (ends[1] - ends[0]).adjusted()))
    )
    if eps and FIDELITY.verdict(Interval(lower, upper), eps) != "undecided":
        gap = min(abs(end - threshold(eps)) for end in ends)
        decimals = max(decimals, min(_MAX_DECIMALS, 1 - gap.adjusted()))
    return Figure(ends[0], ends[1], decimals, is_value)


def fidelity_of(row: Mapping[str, Any]) -> Figure:
    return figure(row["fidelity_lower"], row["fidelity_upper"], row.get("eps", 0))


def significant(number: float, digits: int, mode: str) -> str:
    exact = Decimal(repr(number))
    return _plain(_rounded(exact, digits - 1 - exact.adjusted(), mode))
