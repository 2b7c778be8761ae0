"""This module reads a noise model, and tells the kinds of file apart by content."""

import re
from collections.abc import Mapping
from dataclasses import replace
from typing import TYPE_CHECKING

from noisyeq_cli.base.budget import Budget
from noisyeq_cli.base.errors import InputError, shorten
from noisyeq_cli.base.files import Source, line_of
from noisyeq_cli.circuit.channel_table import UnknownChannel
from noisyeq_cli.noise.insertion import NoiseModel
from noisyeq_cli.noise.sources import Shorthand, WithFigures, machine_of

if TYPE_CHECKING:
    from noisyeq_cli.noise.devices.properties import DeviceProperties
    from noisyeq_cli.noise.rules import Spec

# The rows of a batch use the same models, so each process reads them once.
_recent: dict[tuple[object, ...], NoiseModel] = {}
_MAX_RECENT = 8

_RULES = re.compile(r"""(?im)(?:^|[{,])[ \t]*["']?rules["']?[ \t]*:""")
# Such a file is meant as a spec, so its faults are told as those of one.
_LIKE_A_SPEC = re.compile(r"(?im)\A\s*\Z|^[ \t]*rules?\b[ \t:=]*$|(?:^|[-{,])[ \t]*channel[ \t]*:")


def read_noise(source: Source, dt: float | None, budget: Budget) -> NoiseModel:
    figures = source.figures if isinstance(source, WithFigures) else None
    key = source.name, machine_of(source), source.data, repr(figures), dt
    model = _recent.get(key) or _model_from(_read(source, machine_of(source), budget), dt)
    if len(_recent) >= _MAX_RECENT:
        _recent.clear()
    _recent[key] = model
    return model


def read_each_machine(source: Source) -> "list[Spec | DeviceProperties]":
    """Returns the model of each machine that a file lists, unless one is named."""
    from noisyeq_cli.noise.devices.reader import SeveralMachines

    try:
        read = _read(source, machine_of(source), Budget())
    except SeveralMachines as several:
        return [_read(source, machine, Budget()) for machine in several.machines]
    return [read]


def _model_from(read: "Spec | DeviceProperties", dt: float | None) -> NoiseModel:
    if isinstance(read, NoiseModel):
        return read
    from noisyeq_cli.noise.devices.recipe import device_from

    return device_from(read, dt)


def _read(source: Source, machine: str | None, budget: Budget) -> "Spec | DeviceProperties":
    if isinstance(source, Shorthand):
        return _read_shorthand(source.name, budget)
    if isinstance(source, WithFigures) and source.figures:
        return _with_own_channels(source.figures, source, budget)
    text = _text_of(source)
    try:
        if machine is None and _RULES.search(text):
            return _read_spec(source.name, text, budget)
        return _read_other_file(source.name, text, machine, budget)
    except InputError as error:
        raise error.at(source.name, text=line_of(text, error.line)) from None


def _with_own_channels(figures: "DeviceProperties", source: Source, budget: Budget) -> "DeviceProperties":
    if not source.data:
        return figures
    listed = _read(Source(source.name, source.data), None, budget)
    assert not isinstance(listed, NoiseModel)
    return replace(listed, qubits=figures.qubits, dt=figures.dt, lengths=figures.lengths)


def _text_of(source: Source) -> str:
    try:
        return source.text()
    except InputError as error:  # a workbook or a pickle, say
        from noisyeq_cli.noise.devices.formats import known_formats

        error.fix = f"save it as text; {known_formats()}"
        raise


def _read_spec(file: str, text: str, budget: Budget) -> "Spec":
    from noisyeq_cli.noise.spec import read_spec

    return read_spec(file, text, budget)


def _read_shorthand(text: str, budget: Budget) -> "Spec":
    from noisyeq_cli.noise.spec import read_shorthand

    try:
        return read_shorthand(text, budget)
    except InputError as error:
        no_file = ", and there is no such file" if isinstance(error, UnknownChannel) else ""
        raise InputError(error.cause + no_file, file=shorten(text), fix=error.fix) from None


def _is_rigetti_qcs(data: Mapping[str, object]) -> bool:
    """Returns whether a JSON object has the keys of an instruction set architecture, or of the older device
    specs.
    """
    return {"architecture", "benchmarks"} <= data.keys() or "isa" in data


def _read_other_file(file: str, text: str, machine: str | None, budget: Budget) -> "Spec | DeviceProperties":
    from noisyeq_cli.noise.devices.formats import known_formats, no_machines, read_properties
    from noisyeq_cli.noise.devices.reader import DeviceFile

    if machine is not None and _RULES.search(text):
        raise no_machines(machine)
    device_file = DeviceFile(file, text, budget, machine)
    try:
        _ = device_file.json_object
    except InputError as error:
        error.fix = error.fix or known_formats()
        raise
    if properties := read_properties(device_file):
        return properties
    if _is_rigetti_qcs(device_file.json_object):
        raise InputError(
            "this looks like a Rigetti QCS file, which is not read",
            fix="give the same device's properties from Amazon Braket, as device.properties.json() "
            "writes them, or put its figures into a noise spec",
        )
    if machine is None and not device_file.is_json:
        try:
            return _read_spec(file, text, budget)  # YAML has other ways to write its key
        except InputError:
            if _LIKE_A_SPEC.search(text):
                raise
    raise InputError(f"this is not a noise model: {known_formats()}")
