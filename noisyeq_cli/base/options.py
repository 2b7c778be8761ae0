"""What a check is asked to do. docs/cli.md explains each option."""

import math
import os
from collections.abc import Mapping, Sequence
from dataclasses import MISSING, dataclass, field
from typing import Any, Literal, TypedDict

from noisyeq_cli.base import cgroups, kinds
from noisyeq_cli.base.errors import InputError, shorten, suggest

ALGORITHMS = ("auto", "individual", "collective", "bounds")
BACKENDS = ("auto", "tdd", "dense")
SCHEDULES = ("asap", "alap")
DEFAULT_SCALES = "0,0.1,0.2,0.5,1,2,5,10"

_Layout = Sequence[int] | Literal["auto"] | None
Zero = Sequence[int] | Literal["all"] | None


class UnknownKeyword(InputError, TypeError):
    """Python programs expect a TypeError for a keyword that a function does not take."""


class OptionKeywords(TypedDict, total=False):
    """The fields of `Options`, as keyword arguments."""

    eps: float | str
    exact: bool
    algorithm: str
    backend: str
    simplify: bool
    shared_table: bool
    layout: Sequence[int] | str | None
    output_layout: Sequence[int] | str | None
    ignore_final_phases: bool
    zero: Sequence[int] | str | None
    discard: Sequence[int] | str | None
    outcomes: bool
    as_run: bool
    confidence: float | str | None
    seed: int | str
    strict: bool
    params: Mapping[Any, float | str] | Sequence[str]
    dt: float | str | None
    schedule: str | None
    timeout: float | str
    max_memory: int | str | None
    jobs: int | str | None
    scheduler: str | None


KINDS = {
    "eps": kinds.NUMBER,
    "exact": kinds.SWITCH,
    "algorithm": kinds.one_of(ALGORITHMS),
    "backend": kinds.one_of(BACKENDS),
    "simplify": kinds.SWITCH,
    "shared_table": kinds.SWITCH,
    "layout": kinds.LAYOUT,
    "output_layout": kinds.LAYOUT,
    "ignore_final_phases": kinds.SWITCH,
    "zero": kinds.QUBITS_OR_ALL,
    "discard": kinds.QUBITS,
    "outcomes": kinds.SWITCH,
    "as_run": kinds.SWITCH,
    "confidence": kinds.NUMBER,
    "seed": kinds.WHOLE,
    "strict": kinds.SWITCH,
    "params": kinds.PARAMS,
    "dt": kinds.DURATION,
    "schedule": kinds.one_of(SCHEDULES),
    "timeout": kinds.TIMEOUT,
    "max_memory": kinds.SIZE,
    "jobs": kinds.WHOLE,
    "scheduler": kinds.TEXT,
}


@dataclass(frozen=True)
class Options:
    eps: float = 0.01
    exact: bool = False
    algorithm: str = "auto"
    backend: str = "auto"
    simplify: bool = True
    shared_table: bool = True
    layout: _Layout = None
    output_layout: _Layout = None
    ignore_final_phases: bool = False
    params: Mapping[str, float | str] = field(default_factory=dict)
    dt: float | None = None
    timeout: float = 300
    max_memory: int | None = None
    jobs: int | None = None
    scheduler: str | None = None
    strict: bool = False
    confidence: float | None = None
    seed: int = 0
    zero: Zero = None
    discard: Sequence[int] | None = None
    outcomes: bool = False
    as_run: bool = False
    schedule: str | None = None

    @staticmethod
    def of(keywords: Mapping[str, Any]) -> "Options":
        for name in keywords:
            if name not in KINDS:
                error = unknown_key("option", name, [*KINDS, "noise"])
                raise UnknownKeyword(error.cause, fix=error.fix)
        return Options(**keywords)

    def __post_init__(self) -> None:
        for name, kind in KINDS.items():
            if (value := getattr(self, name)) is not getattr(Options, name, MISSING):
                object.__setattr__(self, name, kind.read(name, value))
        faults = {
            f"--eps must be between 0 and 1, not {self.eps}": not 0 <= self.eps <= 1,
            f"--algorithm must be one of {', '.join(ALGORITHMS)}": self.algorithm not in ALGORITHMS,
            f"--backend must be one of {', '.join(BACKENDS)}": self.backend not in BACKENDS,
            f"--schedule must be {' or '.join(SCHEDULES)}": self.schedule not in (None, *SCHEDULES),
            f"--timeout must be positive, not {self.timeout}": not self.timeout > 0,
            "--max-memory must be positive": self.max_memory is not None and self.max_memory <= 0,
            f"--confidence must lie strictly between 0 and 1, like 0.999999, not {self.confidence}": (
                self.confidence is not None and not 0 < self.confidence < 1
            ),
            "--seed must be a whole number, 0 or more": self.seed < 0,
            "--jobs must be at least 1": self.jobs is not None and self.jobs < 1,
            "--dt must be positive and finite": self.dt is not None and not 0 < self.dt < math.inf,
        }
        for message, is_fault in faults.items():
            if is_fault:
                raise InputError(message)

    @property
    def names_an_algorithm(self) -> bool:
        return self.algorithm in ("individual", "collective")

    def workers(self) -> int:
        return self.jobs or math.ceil(min(visible_cores(), cgroups.core_quota()))


def unknown_key(kind: str, name: str, known: Sequence[str]) -> InputError:
    """The cutoff is low enough for `esp` and `epsilon`."""
    fix = suggest(name, known, otherwise=f"the {kind}s are {', '.join(sorted(known))}", cutoff=0.6)
    return InputError(f"unknown {kind} '{shorten(name)}'", fix=fix)


def visible_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def flag_of(name: str) -> str:
    return {"params": "--param", "shared_table": "--no-shared-table"}.get(name, "--" + name.replace("_", "-"))
