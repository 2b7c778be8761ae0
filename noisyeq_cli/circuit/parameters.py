"""A domain is the set of values that a free parameter may take."""

import math
import random
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from noisyeq_cli.base.errors import InputError
from noisyeq_cli.circuit.expressions import Values

# An `angle` never reaches 2π, so values that are tried keep this far below.
_BELOW_THE_END = 1e-9
# A bound that is this near to a multiple of the step, in steps, counts as that multiple.
_ON_THE_GRID = 1e-9


class Domain(NamedTuple):
    """A domain is the closed range from `low` to `high`, or the multiples of `step` within it."""

    name: str  # This is the parameter's name as its circuit spells it.
    low: float = -math.tau
    high: float = math.tau
    step: float = 0.0
    float_bits: int = 64
    is_angle: bool = False  # The type wraps around at 2π.

    def within(self, low: float, high: float) -> "Domain":
        """Returns the part between two bounds, or raises an InputError if it is empty."""
        low, high = max(low, self.low), min(high, self.high)
        if self.step:
            low = math.ceil(low / self.step - _ON_THE_GRID) * self.step
            high = math.floor(high / self.step + _ON_THE_GRID) * self.step
        if low > high:
            raise InputError(f"no value of the type of '{self.name}' lies in its range")
        return self._replace(low=low, high=high)

    def shared_with(self, other: "Domain") -> "Domain":
        """Returns the values that two declarations of one parameter both allow."""
        fine, coarse = sorted([self.step, other.step])
        if fine and not (coarse / fine).is_integer():
            raise InputError(f"the two circuits declare '{self.name}' with types that share no values but 0")
        bits, is_angle = min(self.float_bits, other.float_bits), self.is_angle or other.is_angle
        return self._replace(step=coarse, float_bits=bits, is_angle=is_angle).within(other.low, other.high)

    def at(self, fraction: float) -> float:
        """Returns a value about this far from the low end to the high one, rounded to few digits."""
        width = self.high - self.low
        value = self.low + fraction * width
        if self.step:
            return round(value / self.step) * self.step
        if fraction in (0, 1):
            value = self.high if fraction else self.low
        elif width:
            value = min(self.high, max(self.low, round(value, 4 - math.floor(math.log10(width)))))
        if self.is_angle:
            value = min(value, max(self.low, math.tau - _BELOW_THE_END))
        if self.float_bits < 64:
            narrow = np.dtype(f"float{self.float_bits}").type
            nearest, middle = narrow(value), narrow(self.low + width / 2)
            is_inside = self.low <= float(nearest) <= self.high
            value = float(nearest if is_inside else np.nextafter(nearest, middle))
        return value + 0.0

    def halves(self) -> list["Domain"]:
        middle = (self.low + self.high) / 2
        if self.step:
            middle = math.floor(middle / self.step) * self.step
        return [self._replace(high=middle), self._replace(low=min(self.high, middle + self.step))]


Domains = dict[str, Domain]  # The keys are the names that expressions use.


class FreeParameters(NamedTuple):
    """These are the free parameters of a pair of circuits."""

    declared: Domains
    used: Domains  # Some gate depends on each of these.
    sample: Values  # Every angle has a value here.


def samples(domains: Domains) -> Iterator[Values]:
    """Yields unrelated values for all parameters without end, and the same ones in every run.

    The first keeps between 0 and 1 where it can, since roots, logarithms and arcsines have values there.
    """
    generator = random.Random(0)
    is_around_zero = {
        name for name, each in domains.items() if each.low <= 0 and each.high >= 1 and not each.step
    }
    ranges = {
        name: each.within(0.1, 0.9) if name in is_around_zero else each for name, each in domains.items()
    }
    while True:
        yield {name: ranges[name].at(generator.random()) for name in sorted(domains)}
        ranges = domains
