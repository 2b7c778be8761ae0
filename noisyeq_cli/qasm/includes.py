"""Finds the files that a program includes."""

import contextlib
import os
import re
from dataclasses import replace

from noisyeq_cli.base import limits
from noisyeq_cli.base.errors import InputError
from noisyeq_cli.base.files import Source, load

INCLUDE = re.compile(r"""include\s*(?:"([^"\n]*)"|'([^'\n]*)')\s*;""")

# Their gates are all in the library. The value is the version that they belong to.
STANDARD_INCLUDES = {
    "qelib1.inc": 2,
    "hqslib1.inc": 2,
    "hqslib1_dev.inc": 2,
    "stdgates.inc": 3,
    "braket_gates.inc": 3,
}


def included_source(parent: Source, name: str) -> Source:
    path = os.path.normpath(os.path.join(os.path.dirname(parent.name), name))
    if parent.includes is None and os.path.isfile(path):
        return load(os.path.join(os.curdir, path) if path == "-" else path)
    if parent.includes is not None and path in parent.includes:
        return Source(path, parent.includes[path], parent.includes)
    raise InputError(f"cannot find the included file '{name}'", fix="put it beside the file that includes it")


def with_includes(source: Source) -> Source:
    """The source with all that it includes, so that it can be read on another machine."""
    found: dict[str, bytes | str] = {}
    pending = [source]
    while pending and len(found) <= limits.INCLUDES:
        parent = pending.pop()
        with contextlib.suppress(InputError):  # the reader will report it, with its line
            for match in INCLUDE.finditer(parent.text()):
                if (name := match[1] or match[2] or "") not in STANDARD_INCLUDES:
                    with contextlib.suppress(InputError):
                        child = included_source(parent, name)
                        if child.name not in found:
                            found[child.name] = child.data
                            pending.append(child)
    return replace(source, includes=found)
