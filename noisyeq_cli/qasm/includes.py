"""This module finds the files that a program includes."""

import contextlib
import os
import re

from noisyeq_cli.base import limits
from noisyeq_cli.base.budget import Budget
from noisyeq_cli.base.errors import InputError
from noisyeq_cli.base.files import Source, load
from noisyeq_cli.qasm.include_policy import PackedSource, place_of
from noisyeq_cli.qasm.samplomatic import without_raw_bytes
from noisyeq_cli.qasm.statements import strip_comments

INCLUDE = re.compile(r"""include\s*(?:"([^"\n]*)"|'([^'\n]*)')\s*;""")

# The gates of these files are all in the library. The value is the version of OpenQASM that they belong to.
STANDARD_INCLUDES = {
    "qelib1.inc": 2,
    "hqslib1.inc": 2,
    "hqslib1_dev.inc": 2,
    "stdgates.inc": 3,
    "braket_gates.inc": 3,
}

_OWN_INCLUDE = re.compile(rf"""include(?!\s*["'](?:{"|".join(map(re.escape, STANDARD_INCLUDES))})["'])""")


def included_source(parent: Source, name: str, budget: Budget) -> Source:
    path = os.path.normpath(os.path.join(os.path.dirname(parent.name), name))
    if parent.includes is None and os.path.isfile(path):
        budget.check(min(os.path.getsize(path), limits.FILE_BYTES))
        return load(os.path.join(os.curdir, path) if path == "-" else path)
    if parent.includes is not None and path in parent.includes:
        return Source(path, parent.includes[path], parent.includes)
    raise InputError(f"cannot find the included file '{name}'", fix="put it beside the file that includes it")


def with_includes(source: Source, budget: Budget) -> PackedSource:
    """Returns the source with all that it includes, so that it can be read on another machine."""
    found: dict[str, bytes | str] = {}
    pending = [source]
    while pending and len(found) <= limits.INCLUDES:
        parent = pending.pop()
        for name in _included_names(parent):
            with contextlib.suppress(InputError):  # the reader will report it, with its line
                child = included_source(parent, name, budget)
                if child.name not in found:
                    found[child.name] = child.data
                    pending.append(child)
    places = {name: place_of(name, source) for name in (source.name, *found)}
    return PackedSource(source.name, source.data, found, places)


def _included_names(source: Source) -> list[str]:
    try:
        text = source.text(prepare=without_raw_bytes)
        if _OWN_INCLUDE.search(text):
            names = dict.fromkeys(map(included_name, INCLUDE.finditer(strip_comments(text)[0])))
            return [name for name in names if name not in STANDARD_INCLUDES][: limits.INCLUDES + 1]
    except InputError:  # the reader will report it
        pass
    return []


def included_name(include: re.Match[str]) -> str:
    return include[1] or include[2] or ""
