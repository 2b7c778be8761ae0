"""This module recognises circuit formats that are not read, so that the error names a way to convert them."""

import re

from noisyeq_cli.base.errors import InputError
from noisyeq_cli.base.files import Source

_BEGINNING = 4000  # characters
_COMMENTS = re.compile(r"^[ \t]*(?:#|//).*", re.MULTILINE)

# Each entry has the name, a pattern for the beginning without its comments, and the way to a circuit that
# noisyeq reads.
_FORMATS = [
    (
        "cQASM",
        r"\A\s*version\s+[0-9]",
        "export OpenQASM from the program that wrote it, or pass that program's Qiskit circuit in Python",
    ),
    (
        "the .qc format",
        r"\A\s*\.v\s",
        "convert it with PyZX: pyzx.Circuit.load(path).to_qasm()",
    ),
    (
        "Quirk's format",
        r'\A\s*(?:\{[\s\S]*"cols"\s*:|https?://\S*#circuit=)',
        "convert it with cirq.quirk_json_to_circuit or cirq.quirk_url_to_circuit, and then .to_qasm()",
    ),
    (
        "Cirq's JSON",
        r'\A\s*\{\s*"cirq_type"',
        "convert it with cirq.read_json(path).to_qasm(), or pass that circuit in Python",
    ),
    (
        "pytket's JSON",
        r'\A\s*\{[\s\S]*"commands"\s*:',
        "load it with pytket's Circuit.from_dict, and pass that circuit in Python",
    ),
    (
        "Rigetti's Quil",
        r"(?m)^(?:DECLARE \w+ [A-Z]+|DEFGATE |PRAGMA [A-Z]|MEASURE [0-9]+|R[XYZ]\(.*\) [0-9]+$)",
        "convert it with pytket-pyquil's pyquil_to_tk, and pass that circuit in Python",
    ),
    (
        "Stim's format",
        r"(?m)\A\s*(?:REPEAT [0-9]+ \{|TICK$"
        r"|[A-Z][A-Z0-9_]*+(?:\(.*\))?(?: ++!?[XYZ]?[0-9][0-9XYZ*]*+)++ *+(?:#.*)?$)",
        "convert it with stim.Circuit.from_file(path).to_qasm(open_qasm_version=3), which takes no noise; "
        "or with stimcirq.stim_circuit_to_cirq_circuit, and pass that circuit in Python",
    ),
]


def other_format(source: Source) -> InputError | None:
    """Returns the error for a file that is no OpenQASM, if it looks like a known format."""
    try:
        beginning = _COMMENTS.sub("", source.text()[:_BEGINNING])
    except InputError:
        return None
    for name, pattern, fix in _FORMATS if "OPENQASM" not in beginning else ():
        if re.search(pattern, beginning):
            return InputError(
                f"this looks like {name}, and only OpenQASM and QPY files are read", file=source.name, fix=fix
            )
    return None
