"""This module lists the candidates of a ranking, from paths, folders and circuits in Python."""

import contextlib
import os
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from typing import NamedTuple

from noisyeq_cli.base.budget import OutOfBudget
from noisyeq_cli.base.errors import InputError, wrong_type
from noisyeq_cli.base.files import Source, is_stream, load
from noisyeq_cli.base.options import Options, flag_of
from noisyeq_cli.batches.pairing import Pair, walk
from noisyeq_cli.batches.plan import BatchPlanner, Entry, checked_noise, path_or_source
from noisyeq_cli.batches.runner import load_whole
from noisyeq_cli.checking.inputs import Inputs, NoiseFiles, SharedIdeal, is_same_file, refuse_shared_stdin
from noisyeq_cli.checking.run import new_budget
from noisyeq_cli.objects.circuits import is_circuit, load_circuit
from noisyeq_cli.project.settings import Project, Settings

_WANTED = "paths, circuits or (circuit, noise) pairs, in a list or in a mapping from their names"
# Candidates can be compared only if these options, which say what is asked, are the same for all.
_QUESTION = """eps params as_run zero discard outcomes worst_case observable postselect
    ignore_final_phases""".split()


class Candidate(NamedTuple):
    given: object  # the user's own circuit, or the path of a file
    entry: Entry


def plan_ranking(ideal: object, candidates: object, project: Project) -> list[Candidate]:
    """Returns the candidates in the order given. A fault in one of them is left for its row to report."""
    if isinstance(candidates, str | os.PathLike) or is_circuit(candidates):
        candidates = [candidates]
    if not isinstance(candidates, Iterable) or isinstance(candidates, bytes):
        raise wrong_type("candidates", _WANTED, candidates)
    named: list[tuple[str | None, object]] = (
        [(str(name), each) for name, each in candidates.items()]
        if isinstance(candidates, Mapping)
        else [(None, each) for each in candidates]
    )
    refuse_shared_stdin(ideal, *(each for _, each in named), *project.settings().noise)
    lister = _Lister(ideal, project)
    found = [each for k, (name, given) in enumerate(named, 1) for each in lister.candidates(given, name, k)]
    if not found:
        raise InputError("there is no candidate to rank: no .qasm or .qpy file other than the ideal circuit")
    if "noise" in project.flags.values and not lister.has_used_shared_noise:
        raise InputError("every candidate brings its own noise, so `noise` has no effect", fix="leave it out")
    _refuse_different_questions([each.entry.options for each in found], project)
    # A fault in the ideal circuit is one error. If the budget ends, each row will say so.
    with contextlib.suppress(OutOfBudget, MemoryError):
        options = found[0].entry.options
        Inputs(lister.ideal).read_for_a_check(options, new_budget(options))
    return found


def _refuse_different_questions(options: list[Options], project: Project) -> None:
    for name in _QUESTION:
        if any(getattr(each, name) != getattr(options[0], name) for each in options):
            raise InputError(
                f"the checks here give the candidates different values of '{name}', so they cannot be ranked",
                file=project.file,
                fix=f"give {flag_of(name)} as a flag, or add --no-config",
            )


class _Lister:
    def __init__(self, ideal: object, project: Project) -> None:
        self._project, self._planner = project, BatchPlanner(project)
        self._options = project.settings().options
        given = path_or_source(ideal, "ideal")
        source = load_whole(load_circuit(given, "ideal", self._options.timeout), new_budget(self._options))
        self.ideal = SharedIdeal(source.name, "", source=source, given=given)
        self.has_used_shared_noise = False
        self._seen: set[str] = set()
        # Candidates often share a backend, which takes long to read. The object is kept so that its id is
        # too.
        self._loaded: dict[int, tuple[object, NoiseFiles]] = {}

    def candidates(self, given: object, name: str | None, number: int) -> Iterator[Candidate]:
        circuit, noise = given if isinstance(given, tuple | list) and len(given) == 2 else (given, None)
        label = name or f"candidate {number}"
        if noise is None:
            self.has_used_shared_noise = True
        try:
            source = self._source(circuit, label)
        except InputError as error:
            yield Candidate(circuit, Entry(self.ideal, label, self._options, NoiseFiles(), label, error))
            return
        if isinstance(source, Source):
            is_anonymous = source.name == f"<{label}>"
            entry = self._entry(source, noise)
            yield Candidate(
                circuit, replace(entry, name=label if is_anonymous else _named(name, entry, noise))
            )
            return
        is_folder = os.path.isdir(source)
        for file in self._files(source, is_unique=name is None and noise is None):
            entries = [self._entry(file, noise)] if noise is not None else self._as_the_project_says(file)
            for entry in entries:
                own = f"{name}: {file}" if name and is_folder else name
                yield Candidate(
                    file if is_folder else circuit, replace(entry, name=_named(own, entry, noise))
                )

    def _source(self, circuit: object, label: str) -> str | Source:
        """Returns a path or a source. A stream is read now, since a candidate may be checked several
        times.
        """
        source = path_or_source(circuit, label)
        if isinstance(source, str) and (source == "-" or is_stream(source)):
            return load(source, self._options.timeout)
        return source

    def _files(self, path: str, *, is_unique: bool) -> Iterator[str]:
        """Yields a file, or the circuits in a folder apart from the ideal one."""
        for file in sorted(file for file, _ in walk(path)):
            is_repeated = is_unique and os.path.abspath(file) in self._seen
            if not is_repeated and not (os.path.isdir(path) and is_same_file(self.ideal, file)):
                self._seen.update([os.path.abspath(file)] * is_unique)
                yield file

    def _as_the_project_says(self, file: str) -> Iterator[Entry]:
        """Yields an entry for each `[[check]]` of these files, or else one with the default options."""
        for entry in self._planner.from_files(Pair(self.ideal.name, file)):
            yield replace(entry, ideal=self.ideal)

    def _entry(self, circuit: str | Source, noise: object) -> Entry:
        if noise is None:
            return Entry(self.ideal, circuit, self._options, self._planner.noise_of(None))
        try:
            if id(noise) not in self._loaded:
                settings = self._project.settings().under(Settings({"noise": noise}))
                self._loaded[id(noise)] = noise, checked_noise(settings)
        except InputError as error:
            return Entry(self.ideal, circuit, self._options, NoiseFiles(), settled=error)
        return Entry(self.ideal, circuit, self._options, self._loaded[id(noise)][1])


def _named(name: str | None, entry: Entry, own_noise: object) -> str | None:
    """Returns the name of a row. One file may be a candidate under several models, which then tell it
    apart.
    """
    if name or own_noise is None or not entry.noise.sources:
        return name or entry.name
    return f"{entry.files[1]} with {', '.join(source.name for source in entry.noise.sources)}"
