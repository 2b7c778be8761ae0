"""This module says where an included file lies, and how little an error may quote of a file from
elsewhere.
"""

import os
import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from noisyeq_cli.base.errors import InputError
from noisyeq_cli.base.files import CIRCUIT_ENDINGS, Source, is_stream

_QUOTED = re.compile(r"""['"].*['"]|[0-9]+""", re.DOTALL)


class Place(NamedTuple):
    """A place says where a file lies, after links are followed."""

    may_be_quoted: bool = True  # This is False outside the circuit's folder, where a CI job's secrets may be.
    in_working_folder: bool = True


@dataclass(frozen=True)
class PackedSource(Source):
    """This source takes the places of its files along to a machine that has other folders."""

    places: Mapping[str, Place] = field(default_factory=dict)


def place_of(name: str, circuit: Source) -> Place:
    """Returns the place of the circuit's own file, or of a file that it includes."""
    if isinstance(circuit, PackedSource):
        return circuit.places[name]
    if circuit.includes is not None:  # the caller gave the contents
        return Place()
    real = Path(os.path.realpath(name))
    beside = real.is_relative_to(os.path.realpath(os.path.dirname(circuit.name)))
    if name == circuit.name:
        return Place(beside or is_stream(name) or real.suffix.lower() in CIRCUIT_ENDINGS)
    return Place(beside, real.is_relative_to(os.path.realpath(os.curdir)))


def without_quotes(message: str) -> str:
    return _QUOTED.sub("...", message)


def discreet_error(error: InputError, file: str, line: int) -> InputError:
    return InputError(
        f"{without_quotes(error.cause)} (this file lies outside the circuit's folder, so it is not quoted)",
        file=file,
        line=line,
        fix="copy it into that folder to see the whole message",
    )
