"""This module tells device files apart by their content."""

from dataclasses import replace

from noisyeq_cli.base.errors import InputError, shorten
from noisyeq_cli.noise.devices import (
    aer_model,
    braket_model,
    braket_properties,
    google_calibration,
    ibm_csv,
    ibm_properties,
    quantinuum,
)
from noisyeq_cli.noise.devices.learned import saved
from noisyeq_cli.noise.devices.properties import DeviceProperties
from noisyeq_cli.noise.devices.reader import DeviceFile, DeviceFormat

# The first format that recognises a file reads it.
FORMATS: list[DeviceFormat] = [
    aer_model.FORMAT,
    ibm_properties.FORMAT,
    ibm_csv.FORMAT,
    braket_properties.FORMAT,
    braket_model.FORMAT,
    quantinuum.FORMAT,
    google_calibration.FORMAT,
    saved.LAYERS,
    saved.MAPS,
]


def read_properties(file: DeviceFile) -> DeviceProperties | None:
    for device_format in FORMATS:
        if properties := device_format.read(file):
            if file.machine is not None and not device_format.lists_machines:
                raise no_machines(file.machine)
            return replace(properties, format_name=device_format.name)
    saved.refuse_printed_objects(file)
    return None


def known_formats() -> str:
    return f"the known formats are {', '.join(each.name for each in FORMATS)}, and a noise spec with 'rules:'"


def no_machines(machine: str) -> InputError:
    return InputError("this file lists no machines to choose from", fix=f"leave out '#{shorten(machine)}'")
