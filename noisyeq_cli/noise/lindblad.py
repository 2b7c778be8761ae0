"""This module turns Pauli-Lindblad noise into noise sites.

Each generator P of rate r happens on its own, with probability (1 − e^(−2r))/2.
"""

import functools
import math
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import NamedTuple

from noisyeq_cli.base import limits
from noisyeq_cli.base.errors import InputError, count, shorten
from noisyeq_cli.circuit.channel import Channel
from noisyeq_cli.circuit.channel_table import pauli_errors
from noisyeq_cli.circuit.gates import LibraryGate
from noisyeq_cli.noise.insertion import Placed

NAME = "pauli_lindblad"


class LindbladTerm(NamedTuple):
    letters: dict[int, str]  # "x", "y" or "z" for each qubit on which the generator acts
    rate: float


class BasisChange(LibraryGate):
    """This is a noiseless gate beside a wide generator.

    It is part of the noise, and no gate of the circuit.
    """


_H = BasisChange("h", (), 1)
_CONTROLLED = {letter: BasisChange(f"c{letter}", (), 2) for letter in "xyz"}


def lindblad_sites(generators: Sequence[str], rates: Sequence[float]) -> list[Placed]:
    """Returns the noise of some generators on the qubits 0, 1, …, where the first letter of a generator is
    that of qubit 0.
    """
    return sites_of(read_generators(generators, rates))


def sites_of(generators: Iterable[LindbladTerm], cause: str = "") -> list[Placed]:
    """Returns the noise of some generators. An error budget lists it under `cause`, if there is one."""
    sites = (site for letters, rate in generators if letters and rate for site in _sites_of(letters, rate))
    return [
        (replace(each, cause=cause) if cause and isinstance(each, Channel) else each, on)
        for each, on in sites
    ]


def read_generators(generators: Sequence[str], rates: Sequence[float]) -> list[LindbladTerm]:
    """Returns generators that are written with a letter for each qubit, that of qubit 0 first."""
    if len(generators) != len(rates) or not generators:
        cause = f"there are {count(len(generators), 'generator')} and {count(len(rates), 'rate')}"
        raise InputError(cause, fix="give at least one generator, and a rate for each")
    terms = []
    for generator, rate in zip(generators, rates, strict=True):
        if set(generator.lower()) - set("ixyz"):
            fix = "give one of the letters I, X, Y and Z for each qubit, like XI or ZZ"
            raise InputError(f"'{shorten(generator)}' is not a generator", fix=fix)
        if len(generator) != len(generators[0]):
            cause = f"the generators '{shorten(generators[0])}' and '{shorten(generator)}' differ in length"
            raise InputError(cause, fix="write I for each qubit that a generator leaves alone")
        if not rate >= 0:
            raise InputError(f"a rate of {rate:g} is no physical noise")
        letters = {qubit: letter for qubit, letter in enumerate(generator.lower()) if letter != "i"}
        terms.append(LindbladTerm(letters, rate))
    return terms


@functools.lru_cache(maxsize=4096)
def generator_channel(word: str, rate: float) -> Channel:
    p = -math.expm1(-2 * rate) / 2 if rate else 0
    return Channel(pauli_errors({word: p}).kraus, NAME, (word, rate))


def _sites_of(letters: dict[int, str], rate: float) -> list[Placed]:
    if len(letters) <= limits.CHANNEL_QUBITS:
        return [(generator_channel("".join(letters.values()), rate), tuple(letters))]
    # A controlled Q turns X or Y on its control into that times Q, and H turns X into Z.
    (pivot, first), *others = letters.items()
    basis: list[Placed] = [(_H, (pivot,))] if first == "z" else []
    basis += [(_CONTROLLED[letter], (pivot, qubit)) for qubit, letter in others]
    return [*basis, (generator_channel("y" if first == "y" else "x", rate), (pivot,)), *reversed(basis)]
