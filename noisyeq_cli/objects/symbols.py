"""This module reads the symbolic expressions of Qiskit, and those of SymPy, which Cirq and pytket use."""

import functools
import math
from collections.abc import Callable, Iterable
from typing import Any

from noisyeq_cli.base.errors import InputError, shorten
from noisyeq_cli.circuit.expressions import Expression, NoValue, Real, applied
from noisyeq_cli.qasm.angles import Unfamiliar, parse_expressions
from noisyeq_cli.qasm.arithmetic import calculate

# This gives a parameter's value, or its expression if it is free, by its name.
Lookup = Callable[[str], Real]

_SYMPY_OPERATORS = {"Add": "+", "Mul": "*", "Pow": "**"}
_SYMPY_FUNCTIONS = frozenset("sin cos tan asin acos atan exp log floor ceiling Abs".split())


def trial_values(names: Iterable[str], trial: int = 0) -> dict[str, float]:
    """Returns unrelated values between 0 and 1, at which a reading is set against its library's own."""
    return {
        name: (0.37 + 0.6180339887 * (k + 7.3 * trial)) % 0.9 + 0.05 for k, name in enumerate(sorted(names))
    }


def from_sympy(node: Any, lookup: Lookup) -> Real:
    if not getattr(node, "free_symbols", None):
        return float(node)
    if node.is_Symbol:
        return lookup(str(node))
    kind, operands = type(node).__name__, [from_sympy(each, lookup) for each in node.args]
    if kind in _SYMPY_OPERATORS:
        return functools.reduce(functools.partial(calculate, _SYMPY_OPERATORS[kind]), operands)
    if kind not in _SYMPY_FUNCTIONS:
        raise _unreadable(node)
    return _function(kind.lower(), *operands)


def from_qiskit(angle: Any, lookup: Lookup) -> Real:
    """Returns a number or a ParameterExpression, whose text is all that Qiskit shows of it without SymPy."""
    if hasattr(angle, "name"):
        return lookup(angle.name)
    parameters = sorted(getattr(angle, "parameters", ()), key=str)
    if not parameters:
        return float(angle)
    stand_ins, trial = _stand_ins(len(parameters))
    text = str(angle.subs(dict(zip(parameters, stand_ins, strict=True))))
    try:
        parsed, ours = _parsed(text, len(parameters))
        if ours is not None:
            theirs = complex(angle.bind(dict(zip(parameters, trial.values(), strict=True))))
            if not math.isclose(ours, theirs.real, rel_tol=1e-11, abs_tol=1e-11):
                raise Unfamiliar
    except (Unfamiliar, ValueError):
        raise _unreadable(angle) from None
    result: Real = parsed({name: lookup(each.name) for name, each in zip(trial, parameters, strict=True)})
    return result


@functools.lru_cache(maxsize=64)
def _stand_ins(count: int) -> tuple[list[Any], dict[str, float]]:
    """Returns parameters with plain names, and trial values for them. A user's names may be any text."""
    from qiskit.circuit import Parameter

    trial = trial_values(f"noisyeq{k:09}" for k in range(count))
    return list(map(Parameter, trial)), trial


@functools.lru_cache(maxsize=1024)
def _parsed(text: str, count: int) -> tuple[Callable[[Any], Any], float | None]:
    """Returns the function that a text spells in the stand-ins, and its value at the trial if it has one."""
    trial = _stand_ins(count)[1]
    (parsed,) = parse_expressions(text, trial, _function, functions=("abs",))
    try:
        return parsed, Expression.of(parsed({name: Expression.parameter(name) for name in trial})).value(
            trial
        )
    except NoValue:  # The trial lies outside the domain of a function, and so shows nothing.
        return parsed, None


def _function(name: str, *operands: Real) -> Real:
    if name == "abs":
        return applied(name, operands[0]) if isinstance(operands[0], Expression) else abs(operands[0])
    result: Real = calculate(name, *operands)
    return result


def _unreadable(expression: object) -> InputError:
    cause = f"the expression '{shorten(str(expression))}' is not supported while its parameters are free"
    return InputError(cause, fix="give them values with --param NAME=VALUE")
