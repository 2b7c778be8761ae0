"""The plots and the HTML pages share an axis for the loss, such as 1 − F, which is fitted to their rows."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from noisyeq_cli.report.results import CheckResult, Row, interval_of, quantities_of, quantity_of
from noisyeq_cli.solver.interval import TOLERANCE, Interval
from noisyeq_cli.solver.quantity import FIDELITY

# Values that differ by a larger factor get a logarithmic axis.
_LINEAR_RATIO = 30
_MARGIN = 0.06
# A logarithmic axis gives this share of its length to 0, where a row reaches it.
_ZERO_SLOT = 0.14
_MAX_TICKS = 6


def losses(result: CheckResult) -> Interval:
    return quantity_of(result).loss(interval_of(result))


class LossAxis(NamedTuple):
    low: float
    high: float
    is_log: bool = False
    start: float = 0.0  # This is the position of `low`.
    symbol: str = FIDELITY.loss_symbol

    @property
    def title(self) -> str:
        return self.symbol + ", logarithmic" * self.is_log

    @staticmethod
    def fitted(rows: Sequence[Row]) -> "LossAxis":
        """Returns an axis that holds the rows' intervals, their thresholds and their baselines.

        The axis of a ranking leaves out the threshold, which would squeeze candidates that are far from it.
        """
        results, old = [row.result for row in rows], [row.old.result for row in rows if row.old]
        values = [row.result.eps for row in rows if row.result is not None and not row.rank]
        values += (loss for result in results + old if result is not None for loss in losses(result))
        quantities = quantities_of(rows)
        axis = LossAxis._around(values, max(quantity.range.width for quantity in quantities))
        return axis._replace(symbol=" or ".join(quantity.loss_symbol for quantity in quantities))

    @staticmethod
    def _around(values: list[float], most: float) -> "LossAxis":
        positive = [value for value in values if value > TOLERANCE]
        if not positive:
            return LossAxis(0, most)
        low, high, has_zero = min(positive), max(positive), len(positive) < len(values)
        if high > _LINEAR_RATIO * low:
            margin = (high / low) ** _MARGIN
            return LossAxis(low / margin, min(most, high * margin), True, _ZERO_SLOT if has_zero else 0)
        low = 0 if has_zero else low
        margin = _MARGIN * max(high - low, high / 100)
        return LossAxis(max(0, low - margin), min(most, high + margin))

    def position(self, loss: float) -> float:
        """Returns the position of a loss along the axis, from 0 to 1."""
        if not self.is_log:
            return (loss - self.low) / (self.high - self.low)
        if loss < self.low:
            return 0
        return self.start + (1 - self.start) * math.log(loss / self.low) / math.log(self.high / self.low)

    def holds(self, loss: float) -> bool:
        return loss <= self.high and (loss >= self.low or bool(self.start))

    def ticks(self) -> list[tuple[float, str]]:
        """Returns the position and the label of each tick."""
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
