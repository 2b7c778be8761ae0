"""This module has the interface of a device format."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

from noisyeq_cli.base.budget import Budget
from noisyeq_cli.base.errors import InputError, shorten
from noisyeq_cli.noise.devices.json_data import parse_inner_json, parse_json
from noisyeq_cli.noise.devices.properties import DeviceProperties

_JSON_START = re.compile(r'\[|\{|"[\\"]*(?:\s|\\+[nrt])*\{')


@dataclass(frozen=True)
class DeviceFile:
    name: str
    text: str
    budget: Budget
    machine: str | None = None  # the NAME of FILE#NAME

    @cached_property
    def is_json(self) -> bool:
        content = self.text.lstrip()
        return bool(_JSON_START.match(content[:200])) or (
            self.name.lower().endswith(".json") and bool(content)
        )

    @cached_property
    def json_value(self) -> Any:
        """Returns the file's JSON with its keys in lower case, or None. It is parsed once for all readers."""
        return self.parsed(keeps_keys=False)

    @property
    def json_object(self) -> dict[str, Any]:
        """Returns the file's JSON object, or an empty one."""
        return self.json_value if isinstance(self.json_value, dict) else {}

    def parsed(self, *, keeps_keys: bool) -> Any:
        data = parse_json(self.text, self.budget, keeps_keys=keeps_keys) if self.is_json else None
        # JSON text may have been saved as JSON again.
        while isinstance(data, str) and _JSON_START.match(data.lstrip()[:200]):
            data = parse_inner_json(data, self.budget, keeps_keys=keeps_keys)
        return data


class DeviceFormat(NamedTuple):
    name: str
    # Returns None for a file of another format, and raises an InputError for a faulty one of its own.
    read: Callable[[DeviceFile], DeviceProperties | None]
    lists_machines: bool = False


class SeveralMachines(InputError):
    def __init__(self, file: str, machines: list[str]) -> None:
        cause = f"this file lists several machines: {shorten(', '.join(machines))}"
        super().__init__(cause, fix=f"name one, as in --noise '{file}#{shorten(machines[-1])}'")
        self.machines = machines
