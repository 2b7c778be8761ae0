"""This module finds the row of a baseline that is the same check as a row of today."""

import os
import posixpath
from collections import defaultdict
from collections.abc import Callable, Hashable, Sequence
from typing import NamedTuple

from noisyeq_cli.base.files import common_folder
from noisyeq_cli.report.results import CheckResult, Row, quantity_of


class Matches(NamedTuple):
    old_of: dict[int, int]  # by the positions of the rows
    ambiguous: list[int]  # rows whose files the baseline has, but not in one row for one
    by_relative_path: bool = False


class _Identity(NamedTuple):
    name: str | None
    files: tuple[str, str]
    question: str


def match_rows(rows: Sequence[Row], old_rows: Sequence[Row]) -> Matches:
    """Pairs today's rows with the baseline's.

    Where no row matches by its paths, the circuits may have moved as a whole.
    """
    matches = _match(_identities(rows), _identities(old_rows))
    if matches.old_of or matches.ambiguous:
        return matches
    moved = _match(_identities(rows, relative=True), _identities(old_rows, relative=True))
    return moved._replace(by_relative_path=bool(moved.old_of))


def _identities(rows: Sequence[Row], *, relative: bool = False) -> list[_Identity]:
    ideal = [_absolute(row.ideal) for row in rows]
    noisy = [_absolute(row.noisy or row.ideal) for row in rows]
    if relative:
        ideal, noisy = _below_their_folder(ideal, rows), _below_their_folder(noisy, rows)
    return [
        _Identity(row.name, files, "" if row.result is None else _question(row.result))
        for row, files in zip(rows, zip(ideal, noisy, strict=True), strict=True)
    ]


def _question(result: CheckResult) -> str:
    return repr((float(result.eps), quantity_of(result).name, sorted(result.compared.items())))


def _absolute(path: str) -> str:
    """Returns an absolute path with forward slashes, since a report may come from Windows."""
    return posixpath.normpath(posixpath.join(os.getcwd(), path).replace("\\", "/"))


def _below_their_folder(paths: list[str], rows: Sequence[Row]) -> list[str]:
    checked = [path for path, row in zip(paths, rows, strict=True) if row.verdict != "skipped"]
    folder = common_folder(checked)
    return [path.removeprefix(folder) for path in paths]


def _match(new: list[_Identity], old: list[_Identity]) -> Matches:
    """Pairs rows by one key after another, where only one row on each side has it.

    Two names that differ are two checks.
    """
    keys: list[Callable[[_Identity], Hashable]] = [
        lambda row: row.name,
        lambda row: (row.files, row.question),
        lambda row: row.files,
    ]
    new_left, old_left = dict(enumerate(new)), dict(enumerate(old))
    old_of: dict[int, int] = {}
    ambiguous: list[int] = []
    for key in keys:
        old_groups, ambiguous = _grouped(old_left, key), []
        for value, group in _grouped(new_left, key).items():
            old_group = old_groups.get(value, [])
            all_named = all(new[k].name for k in group) and all(old[k].name for k in old_group)
            if not value or not old_group or (all_named and key is not keys[0]):
                continue
            if len(group) == len(old_group) == 1:
                old_of[group[0]] = old_group[0]
                del new_left[group[0]], old_left[old_group[0]]
            else:
                ambiguous += group
    return Matches(old_of, ambiguous)


def _grouped(rows: dict[int, _Identity], key: Callable[[_Identity], Hashable]) -> dict[Hashable, list[int]]:
    groups = defaultdict(list)
    for position, row in rows.items():
        groups[key(row)].append(position)
    return groups
