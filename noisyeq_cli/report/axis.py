"""An axis for 1 − F that is fitted to some rows and their thresholds. The plot and the HTML share it."""

import math
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from noisyeq_cli.report.rows import Row, has_result, old_result
from noisyeq_cli.solver.interval import TOLERANCE

# Values that differ by a larger factor get a logarithmic axis.
_LINEAR_RATIO = 30
_MARGIN = 0.06
# A logarithmic axis gives this share of its length to 0, where a row reaches it.
_ZERO_SLOT = 0.14
_MAX_TICKS = 6


def losses(row: Row) -> tuple[float, float]:
    """The least and the most that 1 − F may be."""
    return 1 - row["fidelity_upper"], 1 - row["fidelity_lower"]


class LossAxis(NamedTuple):
    low: float
    high: float
    is_log: bool = False
    start: float = 0.0  # where `low` lies

    @staticmethod
    def fitted(rows: Iterable[Row]) -> "LossAxis":
        values = list(_values(rows))
        positive = [value for value in values if value > TOLERANCE]
        if not positive:
            return LossAxis(0, 1)
        low, high, has_zero = min(positive), max(positive), len(positive) < len(values)
        if high > _LINEAR_RATIO * low:
            margin = (high / low) ** _MARGIN
            return LossAxis(low / margin, min(1, high * margin), True, _ZERO_SLOT if has_zero else 0)
        low = 0 if has_zero else low
        margin = _MARGIN * max(high - low, high / 100)
        return LossAxis(max(0, low - margin), min(1, high + margin))

    def position(self, loss: float) -> float:
        """From 0 to 1."""
        if not self.is_log:
            return (loss - self.low) / (self.high - self.low)
        if loss < self.low:
            return 0
        return self.start + (1 - self.start) * math.log(loss / self.low) / math.log(self.high / self.low)

    def ticks(self) -> list[tuple[float, str]]:
        """Their positions and labels."""
        if self.is_log:
            exponents = range(math.ceil(math.log10(self.low)), math.floor(math.log10(self.high)) + 1)
            values = [
                10.0**exponent for exponent in exponents[:: -math.ceil(len(exponents) / (_MAX_TICKS - 1))]
            ]
            if len(values) < 3:
                values += [3 * 10.0**exponent for exponent in (exponents[0] - 1, *exponents)]
            values = [value for value in values if self.low <= value <= self.high] + [0.0] * bool(self.start)
        else:
            least_step = (self.high - self.low) / (_MAX_TICKS - 1)
            power = 10.0 ** math.floor(math.log10(least_step))
            step = next(factor * power for factor in (1, 2, 5, 10) if factor * power >= least_step)
            values = [k * step for k in range(math.ceil(self.low / step), math.floor(self.high / step) + 1)]
        return [(self.position(value), f"{value:g}") for value in sorted(values)]


def _values(rows: Iterable[Row]) -> Iterator[float]:
    for row in rows:
        if has_result(row):
            yield from (*losses(row), row["eps"])
        if old := old_result(row):
            yield from losses(old)
