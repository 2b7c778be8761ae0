"""This module makes a Source of whatever `noise` may be, so that it is read like a file and can go to a
worker.
"""

import contextlib
import json
import math
import os
from collections.abc import Mapping, Set
from typing import Any

from noisyeq_cli.base import limits
from noisyeq_cli.base.classes import is_a
from noisyeq_cli.base.errors import InputError, wrong_type
from noisyeq_cli.base.files import Source
from noisyeq_cli.base.messages import Message
from noisyeq_cli.noise.sources import WithFigures, bare_number, load_noise

_WANTED = (
    "text as --noise takes it, a path, a Source, a spec as a dict, a backend or Target of Qiskit, "
    "a NoiseModel of Aer or Braket, IBM's learned noise, Google's Calibration, or a list of these"
)


def load_any_noise(given: Any, warnings: list[Message], timeout: float) -> Source:
    if isinstance(given, str | os.PathLike | Source):
        return load_noise(given, warnings, timeout)
    if is_a(given, "qiskit.providers", "BackendV2"):
        own_model = getattr(given.options, "noise_model", None)  # which a simulator would run with
        name = f"<{given.name}>"
        if own_model is None:
            return _from_target(given.target, name)
        return _from_aer(own_model, name, given.target)
    if is_a(given, "qiskit.transpiler", "Target"):
        return _from_target(given, "<Target>")
    if is_a(given, "qiskit_aer.noise", "NoiseModel"):
        return _from_aer(given, "<NoiseModel>")
    if is_a(given, "braket.circuits.noise_model", "NoiseModel"):
        return _from_braket(given, "<NoiseModel>")
    if is_a(given, "cirq_google", "Calibration"):  # It is a Mapping too.
        return Source("<Calibration>", json.dumps({"cirq_type": "Calibration", **given._json_dict_()}))
    if isinstance(given, Mapping):
        return _as_json({"rules": [given]} if "channel" in given else given, "<noise>")
    error = wrong_type("noise", _WANTED, given)
    if isinstance(given, float):
        error.fix = bare_number(given).fix
    if is_a(given, "cirq", "NoiseModel"):
        error.fix = "pass circuit.with_noise(model) as the noisy circuit"
    raise error


def _from_target(target: Any, name: str) -> Source:
    from noisyeq_cli.objects.from_target import figures_of_target

    return WithFigures(name, "", figures=figures_of_target(target, name))


def _from_aer(model: Any, name: str, target: Any = None) -> Source:
    """Returns the source of Aer's noise model.

    A simulator's `target` gives the lengths for a schedule, if the model relaxes the waits.
    """
    from noisyeq_cli.objects.from_target import figures_for_delays, figures_of_target

    figures = figures_for_delays(model, name)
    if figures and target is not None:
        with contextlib.suppress(InputError):  # it has no figures
            figures.lengths = figures_of_target(target, name)
    return WithFigures(name, json.dumps(model.to_dict(serializable=True)), figures=figures)


def _from_braket(model: Any, name: str) -> Source:
    try:
        return _as_json(model.to_dict(), name)
    except NotImplementedError:
        fix = "pass model.apply(circuit) as the noisy circuit"
        raise InputError("Braket cannot list this model's channels", file=name, fix=fix) from None


def _as_json(data: Mapping[str, Any], name: str) -> Source:
    """Returns data as JSON, which is YAML too.

    It has a line for each key, so that an error quotes the one at fault.
    """
    try:
        return Source(name, json.dumps(_plain(data, 0), indent=1, ensure_ascii=False))
    except InputError as error:
        raise error.at(name) from None


def _plain(value: Any, depth: int) -> Any:
    limits.enforce(depth, limits.NESTING, "levels of nesting")
    if hasattr(value, "tolist"):  # an array or a number of numpy
        value = value.tolist()
    if isinstance(value, Mapping):
        return {str(key): _plain(each, depth + 1) for key, each in value.items()}
    if isinstance(value, list | tuple | range | Set):
        return [_plain(each, depth + 1) for each in value]
    if isinstance(value, str | int | None) or (isinstance(value, float) and math.isfinite(value)):
        return value
    return str(value)
