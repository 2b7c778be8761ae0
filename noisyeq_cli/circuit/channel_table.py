"""This module has the named channels. `p` is always the probability that an error happens."""

import functools
import itertools
import math
from collections.abc import Callable, Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np

from noisyeq_cli.base import limits
from noisyeq_cli.base.errors import InputError, shorten, suggest
from noisyeq_cli.base.matrices import Array, matrix
from noisyeq_cli.circuit.channel import Channel
from noisyeq_cli.pauli.matrices import PAULI, pauli, rotation

TRACE_TOLERANCE = 1e-6
PROBABILITIES = ("p", "px", "py", "pz", "gamma", "p01", "p10")
DURATIONS = ("t1", "t2", "duration")


class UnknownChannel(InputError):
    """No channel has the given name."""


class ChannelKind(NamedTuple):
    arguments: tuple[str, ...]
    build: Callable[..., Iterable[Array]]
    in_braket: bool = True


def _pauli_errors(probabilities: Mapping[str, float]) -> list[Array]:
    total = math.fsum(probabilities.values())
    if total > 1 + 1e-12:
        raise InputError(f"the probabilities add up to {total:g}, which is more than 1")
    no_error = "i" * len(next(iter(probabilities)))
    return [
        math.sqrt(p) * pauli(word) for word, p in {no_error: max(0.0, 1 - total), **probabilities}.items()
    ]


def _evenly(*words: str) -> Callable[[float], list[Array]]:
    return lambda p: _pauli_errors(dict.fromkeys(words, p / len(words)))


def _error_words(width: int) -> list[str]:
    return ["".join(word) for word in itertools.product("ixyz", repeat=width)][1:]


def _damping(gamma: float) -> list[Array]:
    return [matrix((1, 0), (0, math.sqrt(1 - gamma))), matrix((0, math.sqrt(gamma)), (0, 0))]


def _generalized_damping(gamma: float, p: float) -> list[Array]:
    down, x = _damping(gamma), PAULI["x"]
    return [math.sqrt(p) * k for k in down] + [math.sqrt(1 - p) * x @ k @ x for k in down]


def _phase_damping(gamma: float) -> list[Array]:
    return [matrix((1, 0), (0, math.sqrt(1 - gamma))), matrix((0, 0), (0, math.sqrt(gamma)))]


def relaxation_kraus(t1: float, t2: float, duration: float) -> Array:
    if t1 <= 0 or t2 <= 0 or math.isinf(duration):
        raise InputError("t1 and t2 must be positive, and the duration finite")
    if t2 > 2 * t1 * (1 + 1e-12):
        raise InputError(f"t2 = {t2:g} s is more than twice t1 = {t1:g} s, which no qubit can do")
    excited, coherence = math.exp(-duration / t1), math.exp(-duration / t2)
    dephased = excited * -math.expm1(min(0.0, duration / t1 - 2 * duration / t2))  # excited − coherence²
    decayed = -math.expm1(-duration / t1)
    kraus = np.zeros((3, 2, 2), dtype=complex)
    kraus[0, 0, 0], kraus[0, 1, 1] = 1, coherence
    kraus[1, 0, 1], kraus[2, 1, 1] = math.sqrt(decayed), math.sqrt(dephased)
    return kraus if decayed and dephased else kraus[[True, decayed > 0, dephased > 0]]


def _readout(p01: float, p10: float) -> list[Array]:
    """Returns the Kraus operators of readout error on a bit.

    As much of it as possible is the identity, and then a flip, which tightens the bounds.
    """
    forced = [matrix((0, 0), (1, 0)), matrix((0, 0), (0, 1))] if p01 > p10 else _damping(1)
    kept, flipped = math.sqrt(1 - max(p01, p10)) * PAULI["i"], math.sqrt(min(p01, p10)) * PAULI["x"]
    return [kept, flipped, *(math.sqrt(abs(p01 - p10)) * operator for operator in forced)]


def _rotation(axis: str, angle: float) -> list[Array]:
    if not axis or set(axis) - set("ixyz"):
        raise InputError(
            f"'{shorten(axis)}' is not an axis", fix="give one Pauli letter per qubit, like x or zz"
        )
    limits.enforce(len(axis), limits.CHANNEL_QUBITS, "qubits for one channel")
    return [rotation(axis, angle)]


CHANNELS = {
    "bit_flip": ChannelKind(("p",), _evenly("x")),
    "phase_flip": ChannelKind(("p",), _evenly("z")),
    "bit_phase_flip": ChannelKind(("p",), _evenly("y"), in_braket=False),
    "depolarizing": ChannelKind(("p",), _evenly(*_error_words(1))),
    "pauli_channel": ChannelKind(("px", "py", "pz"), lambda x, y, z: _pauli_errors({"x": x, "y": y, "z": z})),
    "two_qubit_depolarizing": ChannelKind(("p",), _evenly(*_error_words(2))),
    "two_qubit_dephasing": ChannelKind(("p",), _evenly("iz", "zi", "zz")),
    "amplitude_damping": ChannelKind(("gamma",), _damping),
    "generalized_amplitude_damping": ChannelKind(("gamma", "p"), _generalized_damping),
    "phase_damping": ChannelKind(("gamma",), _phase_damping),
    "thermal_relaxation": ChannelKind(DURATIONS, relaxation_kraus, in_braket=False),
    "rotation": ChannelKind(("axis", "angle"), _rotation, in_braket=False),
    "readout": ChannelKind(("p01", "p10"), _readout, in_braket=False),
}
ARGUMENTS = {name: kind.arguments for name, kind in CHANNELS.items()} | {"kraus": ("operators",)}

RESET = Channel(np.array(_damping(1)), "reset")
MEASUREMENT = Channel(np.array(_phase_damping(1)), "measure")


def argument_names(name: str, known: Mapping[str, tuple[str, ...]] = ARGUMENTS) -> tuple[str, ...]:
    if name not in known:
        fix = suggest(name, known, otherwise=f"use one of {', '.join(known)}")
        raise UnknownChannel(f"unknown channel '{shorten(name)}'", fix=fix)
    return known[name]


def check_argument(name: str, value: Any) -> None:
    if name in PROBABILITIES and not 0 <= value <= 1:
        raise InputError(f"{name} = {value:g} is not between 0 and 1")
    if (name in DURATIONS and not value >= 0) or (name == "angle" and not math.isfinite(value)):
        raise InputError(f"{name} cannot be {value:g}")


@functools.lru_cache(maxsize=4096)
def named_channel(name: str, *arguments: float | str) -> Channel:
    kind = CHANNELS[name]
    for key, value in zip(kind.arguments, arguments, strict=True):
        check_argument(key, value)
    operators = np.array([k for k in kind.build(*arguments) if np.count_nonzero(k)])
    return Channel(operators, name, arguments).trace_preserving()


def pauli_errors(probabilities: Mapping[str, float]) -> Channel:
    """Returns the channel that applies each Pauli string, like `xi`, with its probability."""
    return Channel(np.array([k for k in _pauli_errors(probabilities) if k.any()]))


def depolarizing(width: int, p: float) -> Channel:
    return Channel(np.array(_evenly(*_error_words(width))(p)))


def qubit_matrices(entries: Any, max_qubits: int) -> Array:
    """Returns nested lists as an array, if they are square matrices of one size that is a power of two."""
    try:
        stack = np.array(entries, dtype=complex)
    except (TypeError, ValueError, OverflowError):
        stack = np.zeros(0)
    side = stack.shape[2] if stack.ndim == 3 else 0
    if side < 2 or side != stack.shape[1] or side.bit_count() != 1:
        raise InputError("expected square matrices of one size, 2×2, 4×4 or the like, written row by row")
    limits.enforce(stack.shape[1].bit_length() - 1, max_qubits, "qubits for one matrix")
    if not (np.abs(stack) <= 2).all():
        raise InputError("no entry of a unitary or a Kraus operator can be larger than 1")
    return stack


def kraus_channel(operators: Any) -> Channel:
    channel = Channel(qubit_matrices(operators, limits.CHANNEL_QUBITS))
    if channel.trace_defect > TRACE_TOLERANCE:
        raise InputError(
            f"the Kraus operators do not preserve the trace: the sum of K†K is {channel.trace_defect:.2g} "
            "from the identity",
            fix="give every operator, with at least 7 digits",
        )
    return channel.trace_preserving()


def convention_warning(channel: Channel) -> str | None:
    """Returns a warning if p is large.

    That is probably a slip, since Hong et al. write p for the probability of no error.
    """
    if channel.name in CHANNELS and CHANNELS[channel.name].arguments == ("p",):
        p = float(channel.arguments[0])
        if p > 0.5:
            return (
                f"{channel.name} has p = {p:g}, and p is the probability of an error; "
                f"if this is the paper's p, write {1 - p:.12g}"
            )
    return None
