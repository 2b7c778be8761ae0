"""What a project file holds, and how flags and its tables combine."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from noisyeq_cli.base.options import Options

PROJECT_FILE = "noisyeq.toml"

# What a command takes besides the fields of `Options`.
OTHER_KEYS = ("noise", "scales", "suffixes", "against", "baseline", "max_drop")


@dataclass(frozen=True)
class Settings:
    """Only what was given, under the names of the Python API."""

    values: Mapping[str, Any] = field(default_factory=dict)

    def under(self, later: "Settings") -> "Settings":
        """`later` wins. Parameters are merged by name."""
        values = dict(self.values)
        if values.get("as_run") and later.values.keys() & {"zero", "outcomes"}:
            values |= {"as_run": False, "zero": "all", "outcomes": True}  # or it would win over them
        values |= later.values
        if "params" in self.values and "params" in later.values:
            values["params"] = {**self.options.params, **later.options.params}
        return Settings(values)

    @property
    def options(self) -> Options:
        return Options.of({key: value for key, value in self.values.items() if key not in OTHER_KEYS})

    @property
    def noise(self) -> list[object]:
        noise = self.values.get("noise", [])
        return list(noise) if isinstance(noise, list | tuple) else [noise]


class Check(NamedTuple):
    """One `[[check]]`. Its files may be folders."""

    ideal: str
    noisy: str | None
    name: str | None
    own: Settings
    variant: str | None = None  # what tells it from other checks of the same files


@dataclass(frozen=True)
class Project:
    """Without a file, the flags are all there is."""

    file: str | None = None
    defaults: Settings = Settings()
    checks: Sequence[Check] = ()
    flags: Settings = Settings()

    def settings(self, check: Check | None = None) -> Settings:
        return (self.defaults.under(check.own) if check else self.defaults).under(self.flags)

    def files(self) -> list[str | None]:
        """Inputs, which no result may replace."""
        tables = (self.defaults, self.flags, *(check.own for check in self.checks))
        noise = [each for table in tables for each in table.noise if isinstance(each, str)]
        return [self.file, *noise, *(file for check in self.checks for file in (check.ideal, check.noisy))]
