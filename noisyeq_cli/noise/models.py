"""Finds a noise model by path or by name, and tells the kinds of file apart by content."""

import functools
import os
import re

from noisyeq_cli.base.errors import InputError
from noisyeq_cli.base.files import File, Source, line_of, load
from noisyeq_cli.noise.bundled import bundled_model
from noisyeq_cli.noise.insertion import NoiseModel


def load_noise(noise: File) -> Source:
    """A file wins over a bundled model of the same name."""
    if isinstance(noise, str) and re.fullmatch(r"\w[\w -]*", noise) and not os.path.isfile(noise):
        return bundled_model(noise)
    return load(noise)


def read_noise(source: Source, dt: float | None = None) -> NoiseModel:
    return _read_noise(source.name, source.text(), dt)


@functools.lru_cache(maxsize=2)  # the rows of a batch share their model
def _read_noise(file: str, text: str, dt: float | None) -> NoiseModel:
    try:
        if not re.search(r"""(?im)(?:^|[{,])[ \t]*["']?rules["']?[ \t]*:""", text) and (
            device := _device(file, text, dt)
        ):
            return device
        from noisyeq_cli.noise.spec import read_spec

        return read_spec(file, text)
    except InputError as error:
        raise error.at(file, text=line_of(text, error.line)) from None


def _device(file: str, text: str, dt: float | None) -> NoiseModel | None:
    from noisyeq_cli.noise import aer_model, ibm_csv, ibm_properties, json_data, sheet

    if text.lstrip().startswith(("{", "[")) or (file.lower().endswith(".json") and text.strip()):
        data = json_data.parse_json(text)
        if isinstance(data, dict) and "errors" in data:
            return aer_model.AerModel(file, data)
        if isinstance(data, dict) and "qubits" in data and "gates" in data:
            return ibm_properties.read_properties(file, data, dt)
        raise InputError(
            "this JSON is not a noise model: IBM's properties have 'qubits' and 'gates', "
            "Aer's model has 'errors', and a spec has 'rules'"
        )
    rows = sheet.find_table(text, ibm_csv.is_header)
    return ibm_csv.read_calibration_csv(file, rows, dt) if rows else None
