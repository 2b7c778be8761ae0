"""This module finds what a value of --noise names: a file, one machine in it, a bundled model or a
channel.
"""

import os
import re
from dataclasses import dataclass
from typing import TYPE_CHECKING

from noisyeq_cli.base.errors import InputError, shorten
from noisyeq_cli.base.files import File, Source, load, split_machine
from noisyeq_cli.base.messages import Message, input_doubt
from noisyeq_cli.base.units import NUMBER
from noisyeq_cli.circuit.channel_table import CHANNELS
from noisyeq_cli.noise.bundled import bundled_model, bundled_path

if TYPE_CHECKING:
    from noisyeq_cli.noise.devices.properties import DeviceProperties

# One letter would be a drive of Windows.
_SHORTHAND = re.compile(r"[A-Za-z][\w -]+:")
_IBM_BACKEND = re.compile(r"(?:fake[_ -]?|ibmq?[_ -])([a-z]\w{1,30})", re.IGNORECASE)


class Shorthand(Source):
    """This source has no content. Its name is one rule, in the form `CHANNEL:ARG,...`."""


@dataclass(frozen=True)
class OneMachine(Source):
    """This source is one machine of a file that lists several, written `FILE#NAME`."""

    machine: str = ""


@dataclass(frozen=True)
class WithFigures(Source):
    """This source comes from an object, which tells more than a file.

    `data` holds the object's own channels, or is empty.
    """

    figures: "DeviceProperties | None" = None


def machine_of(source: Source) -> str | None:
    return source.machine if isinstance(source, OneMachine) else None


def load_noise(noise: File, warnings: list[Message], timeout: float) -> Source:
    """Returns the source that a value of --noise names. A file wins over any other reading of its name."""
    if isinstance(noise, Source):
        return load(noise)
    path, machine = split_machine(os.fspath(noise))
    if machine is not None:
        source = load(path, timeout)
        return OneMachine(source.name, source.data, machine=machine)
    if isinstance(noise, str):
        if named := noise_without_a_file(noise):
            return named
        if bundled_path(noise):
            cause = "this file is read in place of the bundled model of that name"
            warnings.append(input_doubt(noise, f"{cause}; write ./{noise} if it is meant, or rename it"))
    return load(noise, timeout)


def noise_without_a_file(text: str, folder: str = "") -> Source | None:
    """Returns the channel or the bundled model that the text names, unless it is a file in `folder`."""
    path = split_machine(os.path.join(folder, text))[0]
    if _SHORTHAND.match(text) and not os.path.exists(path):
        return Shorthand(text, "")
    if not os.path.exists(path):
        _refuse_common_slips(text)
    if re.fullmatch(r"\w[\w -]*", text) and not os.path.isfile(path):
        return bundled_model(text)
    return None


def _refuse_common_slips(text: str) -> None:
    if re.fullmatch(rf"{NUMBER}\s*%?", text.strip()):
        raise bare_number(float(text.strip(" %")) / (100 if "%" in text else 1))
    if match := _IBM_BACKEND.fullmatch(text):
        raise InputError(
            "there is no such file, and noisyeq does not fetch devices by name",
            file=shorten(text),
            fix=f"write json.dump(backend.properties().to_dict(), file, default=str) "
            f"to {match[1].lower()}.json, and give that file; in Python, noise=backend works too",
        )
    if text in CHANNELS and not bundled_path(text):
        fix = f"write {text}:{','.join(CHANNELS[text].arguments).upper()}"
        raise InputError("there is no such file, and this channel needs its arguments", file=text, fix=fix)


def bare_number(number: float) -> InputError:
    return InputError(
        f"the noise {number:g} does not say which channel it is",
        fix=f"write depolarizing:{number:g} for an error of that probability on each qubit of each gate",
    )
