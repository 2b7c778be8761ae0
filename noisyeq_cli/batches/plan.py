"""The rows that a batch is to check, from paths, from a project file, or from circuits in Python."""

import contextlib
import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

from noisyeq_cli.base import kinds
from noisyeq_cli.base.budget import OutOfBudget
from noisyeq_cli.base.errors import InputError, wrong_type
from noisyeq_cli.base.files import Source
from noisyeq_cli.base.options import Options
from noisyeq_cli.batches.pairing import DEFAULT_SUFFIXES, Pair, find_pairs
from noisyeq_cli.checking.inputs import NoiseFiles
from noisyeq_cli.checking.run import new_budget
from noisyeq_cli.noise.idling import required_timing
from noisyeq_cli.objects.circuits import is_circuit, load_circuit
from noisyeq_cli.project.settings import PROJECT_FILE, Check, Project, Settings
from noisyeq_cli.report.wording import pair_name

# A check that sets none of these has the same noise as the others.
_NOISE_KEYS = frozenset({"noise", "dt", "schedule"})
_WANTED = "a path, a list of paths, circuits or (ideal, noisy) pairs, or a mapping from names to these"


@dataclass(frozen=True)
class Entry:
    """A row to be. A path is loaded only when its turn comes."""

    ideal: str | Source
    noisy: str | Source | None
    options: Options
    noise: NoiseFiles
    name: str | None = None
    settled: tuple[str, str] | None = None  # as in Pair

    @property
    def files(self) -> tuple[str, str | None]:
        return (
            self.ideal.name if isinstance(self.ideal, Source) else self.ideal,
            self.noisy.name if isinstance(self.noisy, Source) else self.noisy,
        )


def plan_batch(circuits: object, project: Project) -> list[Entry]:
    """Without `circuits`, the checks of the project."""
    if circuits is None:
        return list(_from_the_project(project))
    settings = project.settings()
    if isinstance(circuits, str | os.PathLike) or is_circuit(circuits):
        circuits = [circuits]
    if not isinstance(circuits, Iterable) or isinstance(circuits, bytes):
        raise wrong_type("circuits", _WANTED, circuits)
    options, noise = settings.options, _checked_noise(settings)
    if isinstance(circuits, Mapping):
        return [Entry(*_sides(each), options, noise, str(name)) for name, each in circuits.items()]
    paths, entries = [], []
    for number, each in enumerate(circuits, start=1):
        if isinstance(each, str | os.PathLike):
            paths.append(os.fspath(each))
        else:
            entry = Entry(*_sides(each), options, noise)
            has_no_name = any(file in ("<ideal>", "<noisy>") for file in entry.files)
            entries.append(replace(entry, name=f"circuit {number}") if has_no_name else entry)
    pairs = _pairs(paths, settings, settings.values.get("against"))
    return [Entry(pair.ideal, pair.noisy, options, noise, settled=pair.settled) for pair in pairs] + entries


def _sides(given: object) -> tuple[str | Source, str | Source | None]:
    if not isinstance(given, tuple | list):
        given = (given, None)
    if len(given) != 2:
        raise InputError(f"a pair has an ideal and a noisy circuit, not {len(given)} entries")
    ideal, noisy = given
    return _side(ideal, "ideal"), None if noisy is None else _side(noisy, "noisy")


def _side(given: object, role: str) -> str | Source:
    return (
        os.fspath(given)
        if isinstance(given, str | os.PathLike)
        else load_circuit(given, role, Options.timeout)
    )


def _pairs(paths: Sequence[str], settings: Settings, against: object) -> list[Pair]:
    suffixes = kinds.SUFFIXES.read("suffixes", settings.values.get("suffixes", DEFAULT_SUFFIXES))
    if against is None:
        return find_pairs(paths, suffixes, None)
    if not isinstance(against, str | os.PathLike):
        raise wrong_type("against", "the path of a folder", against)
    if not os.path.isdir(against):
        raise InputError("there is no such folder to check against", file=os.fspath(against))
    return find_pairs(paths, suffixes, os.fspath(against))


def _from_the_project(project: Project) -> Iterator[Entry]:
    if project.file is None:
        raise InputError(
            "there is nothing to check", fix=f"name folders or files, or list checks in {PROJECT_FILE}"
        )
    if not project.checks:
        raise InputError("there is no [[check]]", file=project.file, fix="add one, or name folders or files")
    if "against" in project.flags.values:
        raise InputError(
            "--against needs the folders or files to pair", fix="a [[check]] names its own 'noisy'"
        )
    shared: NoiseFiles | None = None
    for check in project.checks:
        settings = project.settings(check)
        options, pairs = settings.options, _pairs_of(check, settings)
        if _NOISE_KEYS.isdisjoint(check.own.values):
            noise = shared = shared or _checked_noise(settings)
        else:
            try:
                noise = _checked_noise(settings)
            except InputError as error:  # the other checks can still be made
                noise, pairs = NoiseFiles(), [pair._replace(settled=("error", str(error))) for pair in pairs]
        for pair in pairs:
            name = f"{pair_name(pair._asdict())} ({check.variant})" if check.variant else check.name
            yield Entry(pair.ideal, pair.noisy, options, noise, name, pair.settled)


def _pairs_of(check: Check, settings: Settings) -> list[Pair]:
    if not os.path.isdir(check.ideal):
        return [Pair(check.ideal, check.noisy)]
    try:
        if pairs := _pairs([check.ideal], settings, check.noisy):
            return pairs
        raise InputError("this folder holds no .qasm or .qpy file", file=check.ideal)
    except InputError as error:
        return [Pair(check.ideal, check.noisy, ("error", str(error)))]


def _checked_noise(settings: Settings) -> NoiseFiles:
    """A bad noise file is one error, not one for every row."""
    options = settings.options
    files = NoiseFiles.load(settings.noise, options)
    with contextlib.suppress(OutOfBudget, MemoryError):  # each row will say so
        models = files.read(options, new_budget(options))
        if options.schedule:
            required_timing(models)
    return files
