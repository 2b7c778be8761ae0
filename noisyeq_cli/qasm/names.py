"""Libraries allow any text as the name of a register. A file keeps such a key in a comment, as Cirq does."""

import re

from noisyeq_cli.base.errors import InputError

_MARK = "// Measurement: "
_DECLARATION = re.compile(
    rf"^(?:creg (\w+)\[[0-9]+\]|bit\[[0-9]+\] (\w+));[ \t]*{_MARK}(.*\S)[ \t]*$", re.MULTILINE
)
_CIRQ_NAME = re.compile(r"m[0-9]+")
_NO_WORD_CHARACTER = re.compile(r"\W")

# These are the words of version 3 that a version 2 file may have used as names.
KEYWORDS = frozenset(
    "angle array bit bool box break cal case complex const continue ctrl def default defcal delay duration "
    "else end euler extern false float for im in input int inv let mutable negctrl nop output pow pragma "
    "qubit readonly return stretch switch tau true uint void while".split()
)
_GRID_QUBIT = re.compile(r"\((-?[0-9]{1,9}), *(-?[0-9]{1,9})\)")
_CIRQ_QUBITS = re.compile(r"// Qubits: \[(.*)\]")
# Cirq's list of qubits lies within this many characters from the start, for the largest device.
_HEAD = 20_000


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


def grid_in_comment(text: str) -> tuple[tuple[int, int], ...]:
    """Returns the GridQubits that Cirq lists above the register of a file that it has exported."""
    listed = _CIRQ_QUBITS.search(text, 0, _HEAD)
    return tuple((int(row), int(col)) for row, col in _GRID_QUBIT.findall(listed[1])) if listed else ()


def unbound_input(name: str) -> InputError:
    return InputError(f"input '{name}' has no value", fix=f"give it one with --param {name}=VALUE")


def exported_name(name: str) -> str:
    """Returns a parameter's name as Qiskit writes it in OpenQASM 3, where `v[0]` becomes `_v_0_`."""
    return name if name.isidentifier() else "_" + _NO_WORD_CHARACTER.sub("_", name)
