"""The library holds the gates that a file may use without defining them."""

import cmath
from cmath import exp
from collections.abc import Callable
from math import cos, fmod, pi, sin, sqrt
from typing import Any, NamedTuple

import numpy as np

from noisyeq_cli.base.matrices import SWAP, Array, Operator, identity, kron, matrix, product_of
from noisyeq_cli.circuit.column import Column
from noisyeq_cli.pauli.matrices import PAULI, pauli, rotation


class GateKind(NamedTuple):
    """This describes a library gate.

    `build(*angles)` gives the matrix on the targets, and `controls` of None means any number.
    """

    name: str
    angles: int
    targets: int
    controls: int | None
    build: Callable[..., Array]


def _functions_for(angle: Any) -> Any:
    """Returns numpy for an array of angles and cmath for one angle, so that the six builders below take
    either.
    """
    return np if isinstance(angle, np.ndarray) else cmath


def _u(theta: Any, phi: Any, lam: Any) -> Array:
    f = _functions_for(theta)
    c, s, by_phi, by_lam = f.cos(theta / 2), f.sin(theta / 2), f.exp(1j * phi), f.exp(1j * lam)
    return matrix((c, -by_lam * s), (by_phi * s, by_phi * by_lam * c))


def _phase(angle: Any) -> Array:
    zero = angle - angle
    return matrix((zero + 1, zero), (zero, _functions_for(angle).exp(1j * angle)))


def _rz(angle: Any) -> Array:
    zero, phase = angle - angle, _functions_for(angle).exp(0.5j * angle)
    return matrix((phase.conjugate(), zero), (zero, phase))


def _rx(angle: Any) -> Array:
    f = _functions_for(angle)
    c, s = f.cos(angle / 2), -1j * f.sin(angle / 2)
    return matrix((c, s), (s, c))


def _ry(angle: Any) -> Array:
    return _u(angle, 0, 0)


def _r(theta: Any, phi: Any) -> Array:
    """Returns the rotation by θ about the axis at angle φ in the XY plane."""
    f = _functions_for(theta)
    c, s, by_phi = f.cos(theta / 2), -1j * f.sin(theta / 2), f.exp(1j * phi)
    return matrix((c, s * by_phi.conjugate()), (s * by_phi, c))


_TAKE_ARRAYS = (_u, _phase, _rz, _rx, _ry, _r)


def _phase_on(state: int) -> Callable[[float], Array]:
    return lambda angle: np.diag([exp(1j * angle) if k == state else 1 + 0j for k in range(4)])


def _about(word: str) -> Callable[[float], Array]:
    return lambda angle: rotation(word, angle)


def _xx_plus_yy(theta: float, beta: float) -> Array:
    c, s = cos(theta / 2), -1j * sin(theta / 2)
    return matrix((1, 0, 0, 0), (0, c, s * exp(1j * beta), 0), (0, s * exp(-1j * beta), c, 0), (0, 0, 0, 1))


def _xx_minus_yy(theta: float, beta: float) -> Array:
    c, s = cos(theta / 2), -1j * sin(theta / 2)
    return matrix((c, 0, 0, s * exp(-1j * beta)), (0, 1, 0, 0), (0, 0, 1, 0), (s * exp(1j * beta), 0, 0, c))


def _pswap(angle: float) -> Array:
    return matrix((1, 0, 0, 0), (0, 0, exp(1j * angle), 0), (0, exp(1j * angle), 0, 0), (0, 0, 0, 1))


def _molmer_sorensen(phi0: float, phi1: float, theta: float) -> Array:
    frame = kron(_rz(phi0), _rz(phi1))
    return frame @ rotation("xx", theta) @ frame.conj().T  # type: ignore[no-any-return]


def _xxyyzz(alpha: float, beta: float, gamma: float) -> Array:
    return rotation("xx", alpha) @ rotation("yy", beta) @ rotation("zz", gamma)  # type: ignore[no-any-return]


def _fsim(theta: float, phi: float) -> Array:
    c, s = cos(theta), -1j * sin(theta)
    return matrix((1, 0, 0, 0), (0, c, s, 0), (0, s, c, 0), (0, 0, 0, exp(-1j * phi)))


def _phased_xz(x: float, z: float, axis: float) -> Array:
    """Returns Z^z · Z^axis · X^x · Z^−axis. The angles are in half turns."""
    # Whole turns go first, which is exact. Multiplied by π, a large angle would lose its fraction.
    x, z, axis = fmod(x, 2), fmod(z, 2), fmod(axis, 2)
    return exp(0.5j * pi * x) * _phase(pi * z) @ _r(pi * x, pi * axis)


def _relative_phase_x(controls: int, phase: complex) -> Array:
    """Returns a Toffoli gate up to phases, which is Z where only the last control is off, and Y where all are
    on.
    """
    qubits, on = tuple(range(controls + 1)), (1,) * (controls - 1)
    parts = [Operator(phase * _Z, qubits, (*on, 0)), Operator(phase * _Y, qubits, (*on, 1))]
    return product_of(parts, controls + 1)


_X, _Y, _Z = PAULI["x"], PAULI["y"], PAULI["z"]
_H = (_X + _Z) * sqrt(0.5)
_S = matrix((1, 0), (0, 1j))
_SX = matrix((0.5 + 0.5j, 0.5 - 0.5j), (0.5 - 0.5j, 0.5 + 0.5j))

# Each row has the names, of which the first is the canonical one, the number of controls, and the matrix.
_FIXED: list[tuple[str, int | None, Array]] = [
    ("id i", 0, identity(2)),
    ("x", 0, _X),
    ("y", 0, _Y),
    ("z", 0, _Z),
    ("h", 0, _H),
    ("s", 0, _S),
    ("sdg si", 0, _S.conj()),
    ("t", 0, _phase(pi / 4)),
    ("tdg ti", 0, _phase(-pi / 4)),
    ("sx v", 0, _SX),
    ("sxdg vi vdg", 0, _SX.conj()),
    ("cx CX cnot", 1, _X),
    ("cy", 1, _Y),
    ("cz", 1, _Z),
    ("ch", 1, _H),
    ("cs", 1, _S),
    ("csdg", 1, _S.conj()),
    ("csx cv", 1, _SX),
    ("csxdg", 1, _SX.conj()),
    ("ccx ccnot toffoli", 2, _X),
    ("ccz", 2, _Z),
    ("c3x", 3, _X),
    ("c4x", 4, _X),
    ("c3sx c3sqrtx", 3, _SX),
    ("mcx mcx_gray", None, _X),
    ("swap", 0, SWAP),
    ("cswap fredkin", 1, SWAP),
    ("iswap iswapmax", 0, matrix((1, 0, 0, 0), (0, 0, 1j, 0), (0, 1j, 0, 0), (0, 0, 0, 1))),
    ("dcx", 0, matrix((1, 0, 0, 0), (0, 0, 1, 0), (0, 0, 0, 1), (0, 1, 0, 0))),
    ("ecr", 0, (pauli("xi") - pauli("yx")) * sqrt(0.5)),
    ("zzmax ZZ", 0, rotation("zz", pi / 2)),
    ("rccx", 0, _relative_phase_x(2, 1)),
    ("rc3x rcccx", 0, _relative_phase_x(3, 1j)),
    ("iswapdg", 0, matrix((1, 0, 0, 0), (0, 0, -1j, 0), (0, -1j, 0, 0), (0, 0, 0, 1))),
    ("sqisw", 0, _xx_plus_yy(-pi / 2, 0)),
    ("syc", 0, _fsim(pi / 2, pi / 6)),
    ("b", 0, _xxyyzz(-pi / 2, -pi / 4, 0)),
    ("st", 0, _phase(pi / 8)),
    ("iccx", 2, 1j * _X),
]

# Each row has the names, the numbers of angles, targets and controls, and the builder of the matrix.
_WITH_ANGLES: list[tuple[str, int, int, int | None, Callable[..., Array]]] = [
    ("gphase", 1, 0, 0, lambda angle: matrix((exp(1j * angle),))),
    ("u U u3", 3, 1, 0, _u),
    ("u2", 2, 1, 0, lambda phi, lam: _u(pi / 2, phi, lam)),
    ("u0", 1, 1, 0, lambda _: identity(2)),
    ("p u1 phase phaseshift", 1, 1, 0, _phase),
    ("rx", 1, 1, 0, _rx),
    ("ry", 1, 1, 0, _ry),
    ("rz Rz", 1, 1, 0, _rz),
    ("r prx U1q", 2, 1, 0, _r),
    ("gpi", 1, 1, 0, lambda phi: matrix((0, exp(-1j * phi)), (exp(1j * phi), 0))),
    ("gpi2", 1, 1, 0, lambda phi: _r(pi / 2, phi)),
    ("cp cu1 cphase cphaseshift", 1, 1, 1, _phase),
    ("mcphase mcp", 1, 1, None, _phase),
    ("crx", 1, 1, 1, _rx),
    ("cry", 1, 1, 1, _ry),
    ("crz", 1, 1, 1, _rz),
    ("cu3", 3, 1, 1, _u),
    ("cu", 4, 1, 1, lambda theta, phi, lam, gamma: exp(1j * gamma) * _u(theta, phi, lam)),
    ("cphaseshift00", 1, 2, 0, _phase_on(0)),
    ("cphaseshift01", 1, 2, 0, _phase_on(1)),
    ("cphaseshift10", 1, 2, 0, _phase_on(2)),
    ("rxx xx", 1, 2, 0, _about("xx")),
    ("ryy yy", 1, 2, 0, _about("yy")),
    ("rzz zz RZZ", 1, 2, 0, _about("zz")),
    ("rzx", 1, 2, 0, _about("zx")),
    ("xx_plus_yy", 2, 2, 0, _xx_plus_yy),
    ("xx_minus_yy", 2, 2, 0, _xx_minus_yy),
    ("xy", 1, 2, 0, lambda theta: _xx_plus_yy(-theta, 0)),
    ("pswap", 1, 2, 0, _pswap),
    ("ms", 3, 2, 0, _molmer_sorensen),
    ("Rxxyyzz", 3, 2, 0, _xxyyzz),
    ("pxz", 3, 1, 0, _phased_xz),
    ("fsim", 2, 2, 0, _fsim),
    ("diag", 3, 2, 0, lambda *phases: np.diag(np.exp(1j * np.array([0, *phases])))),
]

# These are one tool's names, which other files use for gates of their own. A definition of one wins wherever
# it stands.
DIALECT = frozenset("iswapdg sqisw syc b st iccx pxz fsim diag".split())

# MQT writes a 'c' for each control in front of any of these.
CONTROLLABLE = frozenset(
    "gphase id x y z h s sdg t tdg sx sxdg p rx ry rz r U u1 u2 u3 swap iswap iswapdg dcx ecr rxx ryy rzz "
    "rzx xx_plus_yy xx_minus_yy rccx".split()
)


def _by_name() -> dict[str, GateKind]:
    rows = _WITH_ANGLES + [
        (names, 0, len(fixed).bit_length() - 1, controls, fixed.view) for names, controls, fixed in _FIXED
    ]
    return {
        name: GateKind(names.split()[0], angles, targets, controls, build)
        for names, angles, targets, controls, build in rows
        for name in names.split()
    }


LIBRARY = _by_name()

_CANONICAL = {name: kind.name for name, kind in LIBRARY.items()} | {
    "ctrl @ x": "cx",
    "ctrl @ y": "cy",
    "ctrl @ z": "cz",
    "ctrl(2) @ x": "ccx",
    "ctrl @ ctrl @ x": "ccx",
}


def canonical_name(name: str) -> str:
    """Returns the name under which a gate matches its aliases, whatever the letter case."""
    return _CANONICAL.get(name) or _CANONICAL.get(name.lower(), name.lower())


def stacked_matrices(kind: GateKind, angles: Array) -> Array:
    """Returns a gate's matrix on its targets, for each row of angles."""
    if kind.build in _TAKE_ARRAYS:
        return kind.build(*angles.T).transpose(2, 0, 1)
    rows = Column.of_rows(angles)
    stack: Array = np.array([kind.build(*row) for row in rows.values])[rows.numbers]
    return stack
