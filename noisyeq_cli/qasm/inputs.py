"""This module gives each input of a circuit its value, or leaves it free over a range."""

import math
from collections.abc import Mapping

from noisyeq_cli.base.errors import InputError
from noisyeq_cli.circuit.circuit import Circuit
from noisyeq_cli.circuit.expressions import Expression, Real
from noisyeq_cli.circuit.parameters import Domain
from noisyeq_cli.qasm.angles import parse_real
from noisyeq_cli.qasm.names import exported_name

# An integer with more bits has values that a float cannot tell apart.
_MOST_BITS = 52


def domain_of_type(name: str, kind: str, size: int | None, *, has_range: bool) -> Domain | None:
    """Returns the values of an input's type, or None if it cannot stay free. A wide integer needs a range."""
    match kind:
        case "float":
            return Domain(name, float_bits=size if size in (16, 32) else 64)
        case "angle":
            step = math.tau / 2**size if size and size <= _MOST_BITS else 0.0
            return Domain(name, 0.0, math.tau - step, step, is_angle=True)
        case "bool":
            return Domain(name, 0.0, 1.0, 1.0)
        case "int" | "uint" if has_range or (size and size <= _MOST_BITS):
            size = min(size or _MOST_BITS, _MOST_BITS)
            low = -(2.0 ** (size - 1)) if kind == "int" else 0.0
            return Domain(name, low, low + 2.0**size - 1, 1.0)
    return None


class Parameters:
    """These are the values that the user has given. A name and its exported form find the same value."""

    def __init__(self, given: Mapping[str, float | str]) -> None:
        self._given = given
        self._by_exported_name: dict[str, float | str | None] = {}
        for name, value in given.items():
            if self._by_exported_name.setdefault(exported_name(name), value) != value:
                self._by_exported_name[exported_name(name)] = None

    def get(self, name: str) -> float | str | None:
        if name in self._given or not self._given:
            return self._given.get(name)
        return (
            self._by_exported_name.get(name) if name.isidentifier() else self._given.get(exported_name(name))
        )

    def range_of(self, name: str) -> tuple[float, float] | None:
        """Returns the range that the user has given an input, if any."""
        given = self.get(name)
        if not isinstance(given, str) or ":" not in given:
            return None
        try:
            low, high = map(parse_real, given.split(":", 1))
        except InputError as error:
            raise InputError(f"--param {name}: {error.cause}", fix="write a range like 0:pi/2") from None
        if not 0 <= high - low < math.inf:
            raise InputError(
                f"--param {name}: the range {given} must run from a lower number to a higher one"
            )
        return low, high

    def real(self, name: str, circuit: Circuit) -> Real:
        """Returns the value of a real parameter, or its expression if it is free."""
        value = self.read(name, circuit, Domain(name))
        return parse_real(value) if isinstance(value, str) else value

    def read(self, name: str, circuit: Circuit, domain: Domain) -> float | str | Expression:
        """Returns an input's value as the user has written it, or else enters it as a free parameter.

        `domain` has the values of its type. A range may reach beyond those only for a float.
        """
        circuit.inputs.add(name)
        given = self.get(name)
        limits = None if given is None else self.range_of(name)
        if given is not None and not limits:
            return given
        if limits and (domain.step or domain.is_angle):
            low, high = limits
            if low < domain.low or high > (math.tau if domain.is_angle else domain.high):
                values = "0 to 2π" if domain.is_angle else f"{domain.low:g} to {domain.high:g}"
                raise InputError(f"--param {name}: its type has only the values from {values}")
            domain = domain.within(low, high)
        elif limits:
            domain = domain._replace(low=limits[0], high=limits[1])
        key = exported_name(name)
        if (other := circuit.parameters.setdefault(key, domain).name) != name:
            raise InputError(
                f"the parameters '{other}' and '{name}' are both exported as '{key}'", fix="rename one"
            )
        return Expression.parameter(key)
