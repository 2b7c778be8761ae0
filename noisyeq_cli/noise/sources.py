"""What a value of --noise names: a file, one machine in it, a bundled model or a channel."""

import os
import re
from dataclasses import dataclass
from typing import TYPE_CHECKING

from noisyeq_cli.base.files import File, Source, load, split_machine
from noisyeq_cli.noise.bundled import bundled_model, bundled_path

if TYPE_CHECKING:
    from noisyeq_cli.noise.devices.properties import DeviceProperties

# One letter would be a drive of Windows.
_SHORTHAND = re.compile(r"[A-Za-z][\w -]+:")


class Shorthand(Source):
    """Its name is all there is: one rule, as `CHANNEL:ARG,...`."""


@dataclass(frozen=True)
class OneMachine(Source):
    """`FILE#NAME`"""

    machine: str = ""


@dataclass(frozen=True)
class WithFigures(Source):
    """From an object, which tells more than a file. `data` holds its own channels, or is empty."""

    figures: "DeviceProperties | None" = None


def machine_of(source: Source) -> str | None:
    return source.machine if isinstance(source, OneMachine) else None


def load_noise(noise: File, warnings: list[str], timeout: float) -> Source:
    """A file wins over any other reading of its name."""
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
            warnings.append(
                f"{noise}: this file is read in place of the bundled model of that name; "
                f"write ./{noise} if it is meant, or rename it"
            )
    return load(noise, timeout)


def noise_without_a_file(text: str, folder: str = "") -> Source | None:
    """The channel or the bundled model that the text names, unless it is a file in `folder`."""
    path = split_machine(os.path.join(folder, text))[0]
    if _SHORTHAND.match(text) and not os.path.exists(path):
        return Shorthand(text, "")
    if re.fullmatch(r"\w[\w -]*", text) and not os.path.isfile(path):
        return bundled_model(text)
    return None
