"""This module lists the rows that a batch is to check, from paths, from a project file, or from circuits in
Python.
"""

import contextlib
import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

from noisyeq_cli.base import option_types
from noisyeq_cli.base.budget import OutOfBudget
from noisyeq_cli.base.errors import InputError, wrong_type
from noisyeq_cli.base.files import Source
from noisyeq_cli.base.options import DEFAULT_SUFFIXES, Options
from noisyeq_cli.batches.pairing import Pair, find_pairs
from noisyeq_cli.checking.effort import Effort
from noisyeq_cli.checking.inputs import NoiseFiles
from noisyeq_cli.checking.run import new_budget
from noisyeq_cli.noise.idling import required_timing
from noisyeq_cli.objects.circuits import is_circuit, load_circuit
from noisyeq_cli.project.settings import PROJECT_FILE, CheckTable, Project, Settings
from noisyeq_cli.report.wording import files_name

# A check that sets none of these has the same noise as the others.
_NOISE_KEYS = frozenset({"noise", "dt", "schedule"})
_WANTED = "a path, a list of paths, circuits or (ideal, noisy) pairs, or a mapping from names to these"


@dataclass(frozen=True)
class Entry:
    """An entry is a row that is yet to be checked. A path is loaded only when its turn comes."""

    ideal: str | Source
    noisy: str | Source | None
    options: Options
    noise: NoiseFiles
    name: str | None = None
    settled: InputError | str | None = None  # This is `Pair.settled`.
    # A ranking may limit the work on a row, and ask what costs it most.
    effort: Effort | None = None
    wants_cost: bool = False

    @property
    def files(self) -> tuple[str, str | None]:
        return (
            self.ideal.name if isinstance(self.ideal, Source) else self.ideal,
            self.noisy.name if isinstance(self.noisy, Source) else self.noisy,
        )


def plan_batch(circuits: object, project: Project) -> list[Entry]:
    """Returns the entries for `circuits`, or else for the project's checks.

    Files that such a check names get its options too.
    """
    planner = BatchPlanner(project)
    if circuits is None:
        return list(planner.from_the_project())
    if isinstance(circuits, str | os.PathLike) or is_circuit(circuits) or _is_one_pair(circuits):
        circuits = [circuits]
    if not isinstance(circuits, Iterable) or isinstance(circuits, bytes):
        raise wrong_type("circuits", _WANTED, circuits)
    planner.noise_of(None)
    if isinstance(circuits, Mapping):
        return [entry for name, each in circuits.items() for entry in planner.from_python(each, str(name))]
    paths, entries = [], []
    for number, each in enumerate(circuits, start=1):
        if isinstance(each, str | os.PathLike):
            paths.append(os.fspath(each))
            continue
        for entry in planner.from_python(each, None):
            has_no_name = any(file in ("<ideal>", "<noisy>") for file in entry.files)
            entries.append(replace(entry, name=f"circuit {number}") if has_no_name else entry)
    pairs = _pairs(paths, project) if paths else []
    return [entry for pair in pairs for entry in planner.from_files(pair)] + entries


def settings_for(project: Project, ideal: str, noisy: str | None) -> tuple[Settings, bool]:
    """Returns the settings for one check of these files, and whether a `[[check]]` has given some of them."""
    checks = BatchPlanner(project).checks_of(Pair(ideal, noisy))
    first, *others = [project.settings(check) for check in checks] or [project.settings()]
    if any((other.options, other.noise) != (first.options, first.noise) for other in others):
        raise InputError(
            f"{len(checks)} checks here are for these files, with different options",
            file=project.file,
            fix="run them all with `noisyeq batch`, give those options as flags, or add --no-config",
        )
    return first, bool(checks)


class BatchPlanner:
    def __init__(self, project: Project) -> None:
        self._project = project
        self._shared_noise: NoiseFiles | None = None
        self._files_of: dict[int, set[tuple[str, str | None]]] = {}  # by the number of the check

    def from_the_project(self) -> Iterator[Entry]:
        project = self._project
        if project.file is None:
            raise InputError(
                "there is nothing to check", fix=f"name folders or files, or list checks in {PROJECT_FILE}"
            )
        if not project.checks:
            raise InputError(
                "there is no [[check]]", file=project.file, fix="add one, or name folders or files"
            )
        if "against" in project.flags.values:
            raise InputError(
                "--against needs the folders or files to pair", fix="a [[check]] names its own 'noisy'"
            )
        for check in project.checks:
            yield from self._entries(check, _pairs_of(check, project))

    def from_files(self, pair: Pair) -> Iterator[Entry]:
        checks: Sequence[CheckTable | None] = self.checks_of(pair)
        for check in checks or [None]:
            yield from self._entries(check, [pair])

    def from_python(self, given: object, name: str | None) -> list[Entry]:
        """Returns the rows for a circuit or a pair. A path alone is paired through `against`."""
        ideal, noisy = _sides(given)
        has_folder = noisy is None and "against" in self._project.settings().values
        if noisy is not None:
            self._project.overrule("against", "suffixes")
        if has_folder and not isinstance(ideal, str):
            raise InputError(
                f"against needs a path to find the twin of {name or ideal.name}", fix="pass (ideal, noisy)"
            )
        if not isinstance(ideal, str) or isinstance(noisy, Source):
            return [Entry(ideal, noisy, self._project.settings().options, self.noise_of(None), name)]
        pairs = _pairs([ideal], self._project) if has_folder else [Pair(ideal, noisy)]
        entries = [entry for pair in pairs for entry in self.from_files(pair)]
        if name is None:
            return entries
        return [
            replace(each, name=name if len(entries) == 1 else f"{name}: {each.name or each.files[0]}")
            for each in entries
        ]

    def checks_of(self, pair: Pair) -> list[CheckTable]:
        """Returns the project's checks that have a row for these files."""
        found = []
        for number, check in enumerate(self._project.checks):
            if check.covers(pair.ideal):
                if number not in self._files_of:
                    as_written = replace(self._project, flags=Settings())
                    self._files_of[number] = set(map(_absolute, _pairs_of(check, as_written)))
                found += [check] if _absolute(pair) in self._files_of[number] else []
        return found

    def noise_of(self, check: CheckTable | None) -> NoiseFiles:
        if check and not _NOISE_KEYS.isdisjoint(check.own.values):
            return checked_noise(self._project.settings(check))
        self._shared_noise = self._shared_noise or checked_noise(self._project.settings())
        return self._shared_noise

    def _entries(self, check: CheckTable | None, pairs: list[Pair]) -> Iterator[Entry]:
        options = self._project.settings(check).options
        try:
            noise = self.noise_of(check)
        except InputError as error:
            if not check or _NOISE_KEYS.isdisjoint(check.own.values):
                raise
            noise = NoiseFiles()  # the other checks can still be made
            pairs = [pair._replace(settled=error) for pair in pairs]
        for pair in pairs:
            name = check and (
                f"{files_name(pair.ideal, pair.noisy)} ({check.variant})" if check.variant else check.name
            )
            yield Entry(pair.ideal, pair.noisy, options, noise, name, pair.settled)


def _absolute(pair: Pair) -> tuple[str, str | None]:
    return os.path.abspath(pair.ideal), pair.noisy and os.path.abspath(pair.noisy)


def _is_one_pair(given: object) -> bool:
    """Returns whether the argument is a tuple of two circuits. A list of two, or two folders, are no pair."""

    def is_side(each: object) -> bool:
        return not os.path.isdir(each) if isinstance(each, str | os.PathLike) else is_circuit(each)

    return isinstance(given, tuple) and len(given) == 2 and all(map(is_side, given))


def _sides(given: object) -> tuple[str | Source, str | Source | None]:
    if not isinstance(given, tuple | list):
        given = (given, None)
    if len(given) != 2:
        raise InputError(f"a pair has an ideal and a noisy circuit, not {len(given)} entries")
    ideal, noisy = given
    return path_or_source(ideal, "ideal"), None if noisy is None else path_or_source(noisy, "noisy")


def path_or_source(given: object, role: str) -> str | Source:
    if isinstance(given, str | os.PathLike):
        return os.fspath(given)
    return load_circuit(given, role, Options.timeout)


def _pairs(paths: Sequence[str], project: Project, own_folder: str | None = None) -> list[Pair]:
    """Returns the pairs in some paths. `own_folder` is a check's `noisy`, which wins over `against`."""
    against = own_folder or project.take("against")
    if against is None:
        suffixes = option_types.SUFFIXES.read("suffixes", project.take("suffixes", DEFAULT_SUFFIXES))
        return find_pairs(paths, suffixes, None)
    if "against" in project.flags.values:
        project.overrule("suffixes")
    if not isinstance(against, str | os.PathLike):
        raise wrong_type("against", "the path of a folder", against)
    if not os.path.isdir(against):
        raise InputError("there is no such folder to check against", file=os.fspath(against))
    return find_pairs(paths, (), os.fspath(against))


def _pairs_of(check: CheckTable, project: Project) -> list[Pair]:
    if check.noisy is not None:
        project.overrule("against", "suffixes")
    if not os.path.isdir(check.ideal) and (check.noisy or "against" not in project.settings().values):
        return [Pair(check.ideal, check.noisy)]
    try:
        if pairs := _pairs([check.ideal], project, check.noisy):
            return pairs
        raise InputError("this folder holds no .qasm or .qpy file", file=check.ideal)
    except InputError as error:
        return [Pair(check.ideal, check.noisy, error)]


def checked_noise(settings: Settings) -> NoiseFiles:
    """Loads and reads the noise once, so that a bad file is one error and not one for every row."""
    options = settings.options
    files = NoiseFiles.load(settings.noise, options)
    with contextlib.suppress(OutOfBudget, MemoryError):  # each row will say so
        models = files.read(options, new_budget(options))
        if options.schedule:
            required_timing(models)
    return files
