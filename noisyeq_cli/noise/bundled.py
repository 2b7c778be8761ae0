"""This module finds the noise models that ship with the package."""

import re
from pathlib import Path

from noisyeq_cli.base.errors import InputError, shorten, suggest
from noisyeq_cli.base.files import Source
from noisyeq_cli.kernels import _native


def bundled_models() -> dict[str, Path]:
    """Returns the path of each model by its name.

    The build installs noise_models/ beside the compiled module.
    """
    return {
        path.stem: path for path in sorted((Path(_native.__file__).parent / "noise_models").glob("*.yaml"))
    }


def bundled_path(name: str) -> Path | None:
    return bundled_models().get(re.sub(r"[ -]", "_", name.lower()))


def bundled_model(name: str) -> Source:
    path = bundled_path(name)
    if path is None:
        models = bundled_models()
        fix = suggest(name, models, otherwise=f"the bundled models are {', '.join(models)}")
        raise InputError(
            "there is no such file, and no bundled noise model of this name", file=shorten(name), fix=fix
        )
    return Source(path.stem, path.read_bytes())
