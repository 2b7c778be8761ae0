"""This module writes each library gate with angles as Pauli rotations whose angles are linear in its own.

The forms keep the global phase, which counts under a control, as a rotation about the identity.
"""

from collections.abc import Callable
from math import pi

from noisyeq_cli.circuit.expressions import Real

# Each entry is the rotation exp(−i·angle·P/2) about the string P on the gate's targets. The first acts first.
PauliForm = list[tuple[str, Real]]


def _phase(angle: Real) -> PauliForm:
    return [("z", angle), ("i", -angle)]


def _u(theta: Real, phi: Real, lam: Real) -> PauliForm:
    return [*_phase(lam), ("y", theta), *_phase(phi)]


def _r(theta: Real, phi: Real) -> PauliForm:
    return [("z", -phi), ("x", theta), ("z", phi)]


def _phase_on(state: int, angle: Real) -> PauliForm:
    """Returns the phase on one basis state of two qubits, whose projector is (1 ± Z)(1 ± Z)/4."""
    first, second = (-1 if state & bit else 1 for bit in (2, 1))
    signs = {"ii": 1, "zi": first, "iz": second, "zz": first * second}
    return [(word, angle * (-sign / 2)) for word, sign in signs.items()]


def _exchange(theta: Real, beta: Real = 0.0, sign: int = 1) -> PauliForm:
    """Returns the rotation about XX + YY, or with a `sign` of −1 about XX − YY."""
    return [("zi", beta * sign), ("xx", theta / 2), ("yy", theta * (sign / 2)), ("zi", beta * -sign)]


def _about(word: str) -> Callable[[Real], PauliForm]:
    return lambda angle: [(word, angle)]


# The keys are canonical names. The controls of a gate are not part of its form.
PAULI_FORMS: dict[str, Callable[..., PauliForm]] = {
    "gphase": lambda angle: [("", angle * -2)],
    "u0": lambda _: [],
    "u2": lambda phi, lam: _u(pi / 2, phi, lam),
    "cu": lambda theta, phi, lam, gamma: [*_u(theta, phi, lam), ("i", gamma * -2)],
    **dict.fromkeys(("u", "cu3"), _u),
    **dict.fromkeys(("p", "cp", "mcphase"), _phase),
    **{f"{prefix}r{word}": _about(word) for prefix in ("", "c") for word in "xyz"},
    **{f"r{word}": _about(word) for word in ("xx", "yy", "zz", "zx")},
    "r": _r,
    "gpi": lambda phi: [*_r(pi, phi), ("i", -pi)],
    "gpi2": lambda phi: _r(pi / 2, phi),
    "cphaseshift00": lambda angle: _phase_on(0, angle),
    "cphaseshift01": lambda angle: _phase_on(1, angle),
    "cphaseshift10": lambda angle: _phase_on(2, angle),
    "diag": lambda *angles: [
        each for state, angle in enumerate(angles, 1) for each in _phase_on(state, angle)
    ],
    "xx_plus_yy": _exchange,
    "xx_minus_yy": lambda theta, beta: _exchange(theta, beta, -1),
    "xy": lambda theta: _exchange(-theta),
    "fsim": lambda theta, phi: [*_exchange(theta * 2), *_phase_on(3, -phi)],
    "pswap": lambda angle: [*_exchange(-pi), ("zz", angle - pi / 2), ("ii", pi / 2 - angle)],
    "ms": lambda first, second, theta: [
        *(("zi", -first), ("iz", -second)),
        *(("xx", theta), ("zi", first), ("iz", second)),
    ],
    "Rxxyyzz": lambda alpha, beta, gamma: [("xx", alpha), ("yy", beta), ("zz", gamma)],
    "pxz": lambda x, z, axis: [*_r(x * pi, axis * pi), *_phase(z * pi), ("i", x * -pi)],
}
