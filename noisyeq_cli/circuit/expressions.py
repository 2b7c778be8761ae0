"""An expression is an angle that depends on free parameters, in a normal form.

It is a constant plus a linear combination of monomials. A monomial is a product of powers of factors, and a
factor is a parameter or a function of expressions. Equal forms are equal for all values. The converse does
not hold: sin²a + cos²a is not recognised as 1.
"""

import math
from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property, partial

import numpy as np

from noisyeq_cli.base import limits
from noisyeq_cli.base.errors import InputError

Values = Mapping[str, float]
Range = tuple[float, float]

_ANYTHING = (-math.inf, math.inf)
# A product with more terms is not multiplied out, and neither is a higher power of a sum.
_MOST_TERMS, _HIGHEST_POWER = 256, 8
# The normal form rounds otherwise than the text does, as in 49·(1/49). This near to a whole number, a value
# counts as that number, so that rounding does not make a function jump.
_ROUNDING = 1e-13


class NoValue(Exception):
    """An expression has no finite real value at the given values of its parameters."""


@dataclass(frozen=True, order=True)
class Factor:
    """A factor is a parameter, or a function of expressions. Its text identifies it."""

    text: str
    function: str | None = field(default=None, compare=False)
    arguments: tuple["Expression", ...] = field(default=(), compare=False)

    def __hash__(self) -> int:
        return hash(self.text)

    @cached_property
    def depth(self) -> int:
        return 1 + max((each.depth for argument in self.arguments for each in argument.factors), default=0)

    @cached_property
    def inner_names(self) -> set[str]:
        return {name for argument in self.arguments for name in argument.names}

    def value(self, values: Values) -> float:
        if self.function is None:
            return values[self.text]
        return float(_FUNCTIONS[self.function](*(argument.value(values) for argument in self.arguments)))

    def bounds(self, ranges: Mapping[str, Range]) -> Range:
        if self.function is None:
            return ranges[self.text]
        try:
            return _bounds_of(self.function, *(argument.bounds(ranges) for argument in self.arguments))
        except (ArithmeticError, ValueError):
            return _ANYTHING


Monomial = tuple[tuple[Factor, int], ...]  # These are the factors in their order, each with its power.


@dataclass(frozen=True)
class Expression:
    terms: tuple[tuple[Monomial, float], ...]  # They are in order, and no coefficient is 0.
    constant: float = 0.0

    @staticmethod
    def of(value: "float | Expression | Factor") -> "Expression":
        if isinstance(value, Factor):
            return Expression(((((value, 1),), 1.0),))
        return value if isinstance(value, Expression) else Expression((), float(value))

    @staticmethod
    def parameter(name: str) -> "Expression":
        return Expression(((((Factor(name), 1),), 1.0),))

    @property
    def factors(self) -> list[Factor]:
        return [factor for monomial, _ in self.terms for factor, _ in monomial]

    @property
    def names(self) -> set[str]:
        """Returns the names of the parameters on which it depends."""
        names = set[str]()
        for factor in self.factors:
            names |= factor.inner_names if factor.function is not None else {factor.text}
        return names

    def value(self, values: Values) -> float:
        """Returns the value, or raises NoValue if there is no finite real one."""
        try:
            total = 0.0
            for monomial, product in self.terms:
                for factor, power in monomial:
                    product *= factor.value(values) ** power
                total += product
            if math.isfinite(total := total + self.constant):
                return total
        except (ArithmeticError, ValueError):
            pass
        raise NoValue

    def bounds(self, ranges: Mapping[str, Range]) -> Range:
        """Bounds the values within these ranges, wherever there is one, by interval arithmetic."""
        low = high = self.constant
        for monomial, coefficient in self.terms:
            term = coefficient, coefficient
            for factor, power in monomial:
                term = _times(term, _whole_power(factor.bounds(ranges), power))
            low, high = low + term[0], high + term[1]
        return (low, high) if low <= high else _ANYTHING

    def __str__(self) -> str:
        """Writes the expression as OpenQASM 3 reads it, unless it has a function that only types bring in."""

        def term(monomial: Monomial, coefficient: float) -> str:
            powers = [each.text if power == 1 else f"{each.text}**{power}" for each, power in monomial]
            return "*".join([repr(coefficient)] * (coefficient != 1) + powers)

        parts = [term(*each) for each in self.terms] + [repr(self.constant)] * bool(self.constant)
        return " + ".join(parts or ["0.0"]).replace("+ -", "- ")

    def __add__(self, other: "float | Expression") -> "Expression":
        if isinstance(other, float) and math.isfinite(constant := self.constant + other):
            return Expression(self.terms, constant + 0.0)
        other = Expression.of(other)
        return _summed([*self.terms, *other.terms], self.constant + other.constant)

    def __mul__(self, other: "float | Expression") -> "Expression":
        if not isinstance(other, Expression):
            return _summed([(monomial, c * other) for monomial, c in self.terms], self.constant * other)
        left, right = self, other
        if len(left.terms) * len(right.terms) > _MOST_TERMS and len(left.terms) > 1 < len(right.terms):
            left, right = _call("", left), _call("", right)
        terms = [(monomial, c * right.constant) for monomial, c in left.terms]
        terms += [(monomial, c * left.constant) for monomial, c in right.terms]
        terms += [(_joined(a, b), c * d) for a, c in left.terms for b, d in right.terms]
        return _summed(terms, left.constant * right.constant)

    def __truediv__(self, other: float) -> "Expression":
        return _summed([(monomial, c / other) for monomial, c in self.terms], self.constant / other)

    def __neg__(self) -> "Expression":
        return self * -1

    def __sub__(self, other: "float | Expression") -> "Expression":
        return self + -other

    def __rsub__(self, other: float) -> "Expression":
        return -self + other

    __radd__, __rmul__ = __add__, __mul__


Real = float | Expression


def _summed(terms: Iterable[tuple[Monomial, float]], constant: float) -> Expression:
    total: dict[Monomial, float] = {}
    for monomial, coefficient in terms:
        total[monomial] = total.get(monomial, 0.0) + coefficient
    if not all(map(math.isfinite, [constant, *total.values()])):
        raise InputError("a number is too large")
    limits.enforce(len(total), limits.EXPRESSION_SIZE, "terms in an expression of free parameters")
    return Expression(tuple(sorted(each for each in total.items() if each[1])), constant + 0.0)


def _joined(first: Monomial, second: Monomial) -> Monomial:
    powers = Counter(dict(first)) + Counter(dict(second))
    limits.enforce(powers.total(), limits.NESTING, "factors in a product of free parameters")
    return tuple(sorted(powers.items()))


def _call(function: str, *arguments: Expression) -> Expression:
    text = "(({})**({}))" if function == "pow" else function + "({})"
    factor = Factor(text.format(*arguments), function, arguments)
    limits.enforce(len(factor.text), limits.EXPRESSION_SIZE, "characters in a function of free parameters")
    limits.enforce(factor.depth, limits.NESTING, "levels of nesting")
    return Expression.of(factor)


def _snapped(value: float) -> float:
    return round(value) if math.isclose(value, round(value), rel_tol=_ROUNDING, abs_tol=_ROUNDING) else value


def _narrowing(kind: type, value: float) -> float:
    with np.errstate(over="ignore"):
        return float(kind(value)) - value


# These functions rise with their argument, on the range that stands beside each.
_RISING: dict[str, tuple[Callable[[float], float], Range]] = {
    "": (float, _ANYTHING),
    "arcsin": (math.asin, (-1, 1)),
    "arctan": (math.atan, _ANYTHING),
    "exp": (math.exp, _ANYTHING),
    "log": (lambda x: math.log(x) if x else -math.inf, (0, math.inf)),
    "sqrt": (math.sqrt, (0, math.inf)),
    "floor": (lambda x: math.floor(_snapped(x)), _ANYTHING),
    "ceiling": (lambda x: math.ceil(_snapped(x)), _ANYTHING),
    "trunc": (lambda x: math.trunc(_snapped(x)), _ANYTHING),
    "turns": (lambda x: math.floor(_snapped(x / math.tau)), _ANYTHING),
}
_FUNCTIONS: dict[str, Callable[..., float]] = {
    **{name: function for name, (function, _) in _RISING.items()},
    "sin": math.sin,
    "cos": math.cos,
    "tan": math.tan,
    "arccos": math.acos,
    "pow": math.pow,
    "abs": abs,
    # The last three give what rounding adds: to a whole number, and to a narrow float.
    "to_whole": lambda x: round(x) - x,
    "to_float16": partial(_narrowing, np.float16),
    "to_float32": partial(_narrowing, np.float32),
}
WHOLE_FUNCTIONS = frozenset({"floor", "ceiling", "trunc", "turns"})
_ALIASES = {"asin": "arcsin", "acos": "arccos", "atan": "arctan", "ln": "log", "ceil": "ceiling"}
# For each of these functions, f(−x) is f(x) times this sign.
_PARITIES = {"sin": -1, "tan": -1, "arcsin": -1, "arctan": -1, "cos": 1, "abs": 1}


def applied(name: str, *operands: Real) -> Real:
    """Applies an operator or a function to operands of which some depend on free parameters.

    The result is a number if those have cancelled. Anything but real arithmetic is an InputError.
    """
    name, given = _ALIASES.get(name, name), list(map(Expression.of, operands))
    match name, given:
        case "+", [a, b]:
            result = a + b
        case "-", [a, b]:
            result = a - b
        case "*", [a, b]:
            result = a * b
        case "/", [a, b]:
            result = _quotient(a, b)
        case "%" | "mod", [a, b]:
            result = a - b * _call("trunc", _quotient(a, b))
        case "**" | "pow", [a, b]:
            result = _power(a, b)
        case _, [a] if name in _PARITIES and a.terms[0][1] < 0:
            result = _call(name, -a) * _PARITIES[name]
        case _, [a] if name in _FUNCTIONS and name != "pow":
            result = _call(name, a)
        case _:
            raise needs_a_value(next(each for each in given if each.terms), f"under '{name}'")
    return result if result.terms else result.constant


def _quotient(a: Expression, b: Expression) -> Expression:
    if b.terms:  # With the leading coefficient taken out, a/(2·b) and 0.5·a/b have one form.
        leading = b.terms[0][1]
        return a / leading * _call("pow", b / leading, Expression.of(-1))
    if not b.constant:
        raise InputError("division by zero")
    return a / b.constant


def _power(base: Expression, exponent: Expression) -> Expression:
    times = exponent.constant
    if exponent.terms or not (times.is_integer() and abs(times) <= _HIGHEST_POWER):
        return _call("sqrt", base) if exponent == Expression.of(0.5) else _call("pow", base, exponent)
    one = Expression.of(1)
    return math.prod([base if times > 0 else _quotient(one, base)] * abs(int(times)), start=one)


def needs_a_value(expression: Expression, where: str = "here") -> InputError:
    """Returns the error for a free parameter in a place that takes only numbers."""
    name = min(expression.names)
    return InputError(
        f"input '{name}' has no value, and cannot stay free {where}",
        fix=f"give it one with --param {name}=VALUE",
    )


def _times(first: Range, second: Range) -> Range:
    products = [a * b if a and b else 0.0 for a in first for b in second]
    return min(products), max(products)


def _magnitudes(values: Range) -> Range:
    low, high = values
    return max(low, -high, 0.0), max(-low, high)


def _whole_power(values: Range, power: int) -> Range:
    low, high = values if power % 2 else _magnitudes(values)
    return math.prod([low] * power), math.prod([high] * power)  # Unlike `**`, a product overflows to ∞.


def _bounds_of(function: str, argument: Range, exponent: Range = _ANYTHING) -> Range:
    """Bounds a function on a range. It may raise an error where no finite bound exists."""
    low, high = argument
    if function in _RISING:
        rising, (least, most) = _RISING[function]
        return rising(max(low, least)), rising(min(high, most))
    match function:
        case "sin" | "cos" if high - low < 4:  # The slope is at most 1.
            middle = _FUNCTIONS[function]((low + high) / 2)
            return max(-1.0, middle - (high - low) / 2), min(1.0, middle + (high - low) / 2)
        case "sin" | "cos":
            return -1.0, 1.0
        case "tan" if high - low < 3 and math.tan(low) <= math.tan(high):  # No pole lies between.
            return math.tan(low), math.tan(high)
        case "arccos":
            return math.acos(min(high, 1)), math.acos(max(low, -1))
        case "abs":
            return _magnitudes(argument)
        case "pow" if low >= 0 or (
            high < 0 and exponent[0] == exponent[1]
        ):  # It is monotonic in each argument.
            corners = [math.pow(base, power) for base in argument for power in exponent]
            return min(corners), max(corners)
        case "to_whole" | "to_float16" | "to_float32" if low == high:
            return (_FUNCTIONS[function](low),) * 2
        case "to_whole":
            return -0.5, 0.5
        case "to_float16" | "to_float32":
            kind = np.finfo(function.removeprefix("to_"))
            error = max(_magnitudes(argument)[1] * float(kind.eps) / 2, float(kind.smallest_subnormal))
            return -error, error
    return _ANYTHING
