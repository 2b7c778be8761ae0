"""Libraries allow any text as the name of a register. A file keeps such a key in a comment, as Cirq does."""

import re
from collections.abc import Mapping

from noisyeq_cli.base.errors import InputError

_MARK = "// Measurement: "
_DECLARATION = re.compile(
    rf"^(?:creg (\w+)\[[0-9]+\]|bit\[[0-9]+\] (\w+));[ \t]*{_MARK}(.*\S)[ \t]*$", re.MULTILINE
)
_CIRQ_NAME = re.compile(r"m[0-9]+")


def identifier(name: str) -> str:
    """Returns the name with an underscore for each character that OpenQASM does not allow there."""
    return re.sub(r"\W|^(?=\d)|^$", "_", name)


def key_comment(key: str | None) -> str:
    """Returns the comment to write behind a register's declaration, or nothing if it could not be read."""
    return f"  {_MARK}{key}" if key and key.isprintable() and key == key.strip() else ""


def keys_in_comments(text: str) -> dict[str, str]:
    """Returns the key of each register that Cirq or `inject` has named for one. Other comments are prose."""
    found = _DECLARATION.findall(text) if _MARK in text else ()
    return {
        name: key
        for old_style, new_style, key in found
        if _CIRQ_NAME.fullmatch(name := old_style or new_style) or name.startswith(identifier(key))
    }


def unbound_input(name: str) -> InputError:
    return InputError(f"input '{name}' has no value", fix=f"give it one with --param {name}=VALUE")


def exported_name(name: str) -> str:
    """Returns a parameter's name as Qiskit writes it in OpenQASM 3, where `v[0]` becomes `_v_0_`."""
    return name if name.isidentifier() else "_" + re.sub(r"\W", "_", name)


class Parameters:
    """These are the values that the user has given. A name and its exported form find the same value."""

    def __init__(self, given: Mapping[str, float | str]) -> None:
        self._given = given
        self._by_exported_name: dict[str, float | str | None] = {}
        for name, value in given.items():
            if self._by_exported_name.setdefault(exported_name(name), value) != value:
                self._by_exported_name[exported_name(name)] = None

    def get(self, name: str) -> float | str | None:
        if name in self._given:
            return self._given[name]
        return (
            self._by_exported_name.get(name) if name.isidentifier() else self._given.get(exported_name(name))
        )
