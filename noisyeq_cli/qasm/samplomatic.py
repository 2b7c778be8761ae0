"""This module reads the annotations of samplomatic, which IBM's OpenQASM export writes as raw bytes.

Behind its keyword, each has the length of its class name in 2 bytes, that name, the length of each of its
fields in 8 bytes, and the fields. That is the layout of `OpenQASM3AnnotationSerializer` in
ibm-quantum-schemas.
"""

import re
from typing import Any

from noisyeq_cli.base.errors import InputError

# A file that was saved as text on Windows has a carriage return before the length 10.
_LENGTH = r"\0{7}(\r\n|.)"
_RAW = re.compile(rf"(@samplomatic[\w.]*) \0.([A-Za-z]+)((?:{_LENGTH})+)([^\r\n]*)", re.DOTALL)
_IN_HEX = re.compile(r"@samplomatic[\w.]* +([A-Za-z]+)((?: x(?:[0-9a-f]{2})*)+)\s*")


def without_raw_bytes(text: str) -> str:
    """Returns the text with the fields of these annotations in hexadecimal, and with the same lines."""

    def in_hex(match: re.Match[str]) -> str:
        payload, fields = match[5].encode(errors="replace"), []
        for length in (ord(each[-1]) for each in re.findall(_LENGTH, match[3], re.DOTALL)):
            fields.append(payload[:length] if length <= len(payload) else None)
            payload = payload[length:]
        if payload or None in fields:
            cause = "the bytes of this annotation are damaged, as by a change of line endings"
            line = text.count("\n", 0, match.start()) + 1
            raise InputError(cause, line=line, fix="export the circuit again, and write it in binary mode")
        written = "".join(f" x{each.hex()}" for each in fields if each is not None)
        return f"{match[1]} {match[2]}{written}" + "\n" * match[0].count("\n")

    return _RAW.sub(in_hex, text) if "\0" in text else text


def fields_of_box(annotation: str) -> dict[str, Any] | None:
    """Returns what an annotation says of its box, or None if it is unknown or changes the circuit."""
    match = _IN_HEX.fullmatch(annotation)
    fields = [bytes.fromhex(each[1:]).decode(errors="replace") for each in match[2].split()] if match else []
    match (match and match[1], fields):
        case "InjectNoise", [reference, _]:
            return {"noise": reference, "is_exported": True}
        case "Twirl", [_, "left" | "right" as dressing, _]:
            return {"is_twirled": True, "dressing": dressing}
        case "Tag", [_]:
            return {}
    return None
