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
from noisyeq_cli.base.option_types import noise_list

_WANTED = (
    "text as --noise takes it, a path, a Source, a spec as a dict, a backend or Target of Qiskit, "
    "a NoiseModel of Aer or Braket, IBM's learned noise, Google's Calibration, or a list of these"
)


def load_any_noise(given: Any, warnings: list[Message], timeout: float) -> Source:
    from noisyeq_cli.noise.sources import bare_number, load_noise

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
    if learned := _learned_noise(given):
        return learned
    if isinstance(given, Mapping):
        return _as_json({"rules": [given]} if "channel" in given else given, "<noise>")
    error = wrong_type("noise", _WANTED, given)
    if isinstance(given, float):
        error.fix = bare_number(given).fix
    if is_a(given, "cirq", "NoiseModel"):
        error.fix = "pass circuit.with_noise(model) as the noisy circuit"
    raise error


def models_in(noise: object) -> list[object]:
    """Returns the models that `noise` lists. Learned layers are one model together."""
    models = noise_list(noise)
    return [models] if models and all(_is_of_runtime(each, "LayerError") for each in models) else models


def _is_of_runtime(value: object, class_name: str) -> bool:
    """Tests for a class of qiskit-ibm-runtime, whose modules move between its releases."""
    return type(value).__name__ == class_name and type(value).__module__.startswith("qiskit_ibm_runtime")


def _learned_noise(given: Any) -> Source | None:
    """Returns the source of a `NoiseLearnerResult`, of its layers, or of a mapping to Pauli-Lindblad maps."""
    if _is_of_runtime(given, "NoiseLearnerV3Results") or _is_lindblad_map(given):
        fix = (
            "give a mapping from each box's reference to its map, as results.to_dict(instructions) returns it"
        )
        raise InputError(f"a {type(given).__name__} does not say to which boxes it belongs", fix=fix)
    if isinstance(given, Mapping) and any(map(_is_lindblad_map, given.values())):
        for name, each in given.items():
            if not _is_lindblad_map(each):
                raise wrong_type(f"the noise of '{name}'", "a PauliLindbladMap", each)
        maps = {
            name: {"paulis": each.to_sparse_list(), "num_qubits": each.num_qubits}
            for name, each in given.items()
        }
        return Source("<maps>", json.dumps(_plain(maps, 0)))
    layers = list(given) if _is_of_runtime(given, "NoiseLearnerResult") or isinstance(given, list) else []
    if not layers or not all(_is_of_runtime(each, "LayerError") for each in layers):
        return None
    return Source("<NoiseLearnerResult>", json.dumps(_plain(list(map(_layer_as_data, layers)), 0)))


def _is_lindblad_map(value: object) -> bool:
    return is_a(value, "qiskit.quantum_info", "PauliLindbladMap")


def _layer_as_data(layer: Any) -> dict[str, Any]:
    circuit, error = layer.circuit, layer.error
    gates = [
        (each.name, [circuit.find_bit(qubit).index for qubit in each.qubits])
        for each in circuit.data
        if each.qubits
    ]
    listed = None if error is None else {"generators": error.generators.to_labels(), "rates": error.rates}
    return {"circuit": gates, "qubits": layer.qubits, "error": listed}


def _from_target(target: Any, name: str) -> Source:
    from noisyeq_cli.noise.sources import WithFigures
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
    from noisyeq_cli.noise.sources import WithFigures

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
