"""This module walks folders, and pairs each circuit with its twins."""

import os
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from noisyeq_cli.base.errors import InputError
from noisyeq_cli.base.files import CIRCUIT_ENDINGS


class Pair(NamedTuple):
    ideal: str
    noisy: str | None = None
    settled: InputError | str | None = None  # This is why it is an error, or is skipped, without a check.


def find_pairs(paths: Sequence[str], suffixes: Sequence[str], against: str | None) -> list[Pair]:
    if against is not None:
        pairs = list(_by_relative_path(paths, against))
    else:
        pairs = [pair for path in paths for file, _ in walk(path) for pair in _by_suffix(file, suffixes)]
    unique = {(os.path.abspath(p.ideal), p.noisy and os.path.abspath(p.noisy)): p for p in reversed(pairs)}
    return sorted(unique.values(), key=lambda pair: (pair.ideal, pair.noisy or ""))


def walk(path: str, avoid: str | None = None) -> Iterator[tuple[str, str]]:
    """Yields each circuit with its path below `path`.

    A folder that cannot be read is listed, to fail as a row.
    """
    if not os.path.isdir(path):
        yield os.path.normpath(path), os.path.basename(path)
        return
    unreadable: list[OSError] = []
    seen = {avoid and os.path.realpath(avoid), os.path.realpath(path)}
    for folder, subfolders, files in os.walk(path, onerror=unreadable.append, followlinks=True):
        entered = []
        for name in sorted(subfolders):
            real = os.path.realpath(os.path.join(folder, name))
            if not name.startswith(".") and real not in seen:
                seen.add(real)
                entered.append(name)
        subfolders[:] = entered
        for file in (os.path.join(folder, name) for name in files if not name.startswith(".")):
            is_special = os.path.exists(file) and not os.path.isfile(file)
            if file.lower().endswith(CIRCUIT_ENDINGS) and not is_special:
                yield os.path.normpath(file), os.path.relpath(file, path)
    for error in unreadable:
        yield error.filename, os.path.relpath(error.filename, path)


def _by_suffix(file: str, suffixes: Sequence[str]) -> list[Pair]:
    stem, extension = os.path.splitext(file)

    def existing(name: str) -> str | None:
        spellings = (extension, *CIRCUIT_ENDINGS, *(known.upper() for known in CIRCUIT_ENDINGS))
        return next((name + spelling for spelling in spellings if os.path.lexists(name + spelling)), None)

    twins = [existing(stem + suffix) for suffix in suffixes]
    sources = [existing(stem.removesuffix(suffix)) for suffix in suffixes if stem.endswith(suffix)]
    pairs = [Pair(file, twin) for twin in twins if twin] + [
        Pair(source, file) for source in sources if source
    ]
    return pairs or [Pair(file)]


def _by_relative_path(paths: Sequence[str], against: str) -> Iterator[Pair]:
    paired = set()
    for path in paths:
        for file, relative in walk(path, avoid=against):
            twin = os.path.normpath(os.path.join(against, relative))
            paired.add(twin)
            if os.path.realpath(file) == os.path.realpath(twin) and not os.path.islink(twin):
                yield Pair(file)  # a file that is its own twin would always pass
            elif os.path.lexists(twin):
                yield Pair(file, twin)
            else:
                yield Pair(
                    file, twin, InputError(f"there is no such file to check {file} against", file=twin)
                )
    if any(map(os.path.isdir, paths)):
        inside = {os.path.abspath(file) for path in paths for file, _ in walk(path, avoid=against)}
        for file, _ in walk(against):
            if file not in paired and os.path.abspath(file) not in inside:
                yield Pair(file, None, "nothing to compare; no ideal circuit has this path")
