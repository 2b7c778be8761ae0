"""Each option is declared here, once.

Its flag, its Python keyword and its key in the project file follow from that.

docs/cli.md explains the options.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, fields
from functools import partial
from typing import Any, Literal, NamedTuple

from noisyeq_cli.base import machine
from noisyeq_cli.base import option_types as types
from noisyeq_cli.base.errors import InputError, shorten, suggest
from noisyeq_cli.base.observables import Observable
from noisyeq_cli.base.option_types import OptionType

DEFAULT_SCALES = "0,0.1,0.2,0.5,1,2,5,10"
DEFAULT_SUFFIXES = ("_noisy", "_transpiled")


class UnknownKeyword(InputError, TypeError):
    """This InputError is a TypeError too, which Python programs expect for an unknown keyword."""


class Option(NamedTuple):
    type: OptionType
    help: str
    default: Any = None
    flags: tuple[str, ...] = ()  # These replace the flag that follows from the name.
    metavar: str | None = None
    shown_default: str | None = None  # The help shows this text in place of the default.
    # This is a condition on the value, and its wording.
    must: tuple[Callable[[Any], bool], str] | None = None
    commands: tuple[str, ...] = ("check", "explain", "sweep", "batch", "rank")
    is_per_check: bool = True  # A [[check]] of the project file may set it.
    needs: str | None = None  # A batch refuses the option if it lacks this, so that none is ignored.

    def read(self, name: str, value: Any, shown: str) -> Any:
        """Returns the value as the program uses it. `shown` names the option if the value is out of range."""
        if value is self.default:
            return value
        value = self.type.read(name, value)
        if self.type.choices and value not in self.type.choices:
            raise InputError(f"{shown} must be {self.type.wanted}")
        if self.must and not self.must[0](value):
            raise InputError(f"{shown} must {self.must[1].format(value)}")
        return value


def _option(type: OptionType, default: Any, help: str, **settings: Any) -> Any:
    value: dict[str, Any] = {"default_factory": dict} if default == {} else {"default": default}
    return field(**value, metadata={"option": Option(type, help, default, **settings)})


_WITH_INJECT = (*Option._field_defaults["commands"], "inject")
_Layout = Sequence[int] | Literal["auto"] | None


@dataclass(frozen=True, kw_only=True)
class Options:
    """These are the options of one check, in the order of `--help`. Each takes its flag's text too."""

    # The range of ε is that of the question's quantity, so questions/kinds.py checks it.
    eps: float = _option(
        types.NUMBER,
        0.01,
        "Equivalent when F > 1 - eps, or when each observable's error is below eps. With 0, when F = 1 or "
        "the error is 0, within 1e-10.",
        metavar="E",
    )
    schedule: str | None = _option(
        types.one_of("asap", "alap"),
        None,
        "Count idle time: run gates as soon or as late as possible, by the device file's lengths.",
        commands=_WITH_INJECT,
    )
    params: Mapping[str, float | str] = _option(
        types.PARAMS,
        {},
        "Bind an OpenQASM 3 input, or a symbol of a circuit object, to a value, or give it a range. Without "
        "either, it ranges from -2pi to 2pi.",
        flags=("--param",),
        commands=_WITH_INJECT,
    )
    dt: float | None = _option(
        types.DURATION,
        None,
        "The device's sample time, for delays in dt.",
        must=(lambda dt: 0 < dt < math.inf, "be positive and finite"),
        commands=_WITH_INJECT,
    )
    strict: bool = _option(
        types.SWITCH,
        False,
        "Make an error of a doubt about the input, a skipped row, or an include from outside the working "
        "folder.",
        commands=_WITH_INJECT,
    )
    as_run: bool = _option(
        types.SWITCH,
        False,
        "Compare what a run shows: the outcomes, with all qubits starting in |0>. Needs no layout, and "
        "counts readout error.",
    )
    zero: Sequence[int] | Literal["all"] | None = _option(
        types.QUBITS_OR_ALL, None, "These qubits of the ideal circuit start in |0>, in both circuits."
    )
    discard: Sequence[int] | None = _option(
        types.QUBITS, None, "These qubits of the ideal circuit are thrown away at the end, in both circuits."
    )
    outcomes: bool = _option(
        types.SWITCH, False, "Compare the bits that the ideal circuit measures, and no qubit."
    )
    worst_case: bool = _option(
        types.SWITCH,
        False,
        "Let F be the least fidelity over all inputs, not their average, and bound the diamond distance.",
    )
    observable: Sequence[Observable] | None = _option(
        types.OBSERVABLES,
        None,
        "Compare the expectation values of this sum of Pauli strings, like '0.5 Z0 X3 - Y1', with all qubits "
        "starting in |0>. A file has one term on each line.",
    )
    postselect: str | None = _option(
        types.TEXT,
        None,
        "Keep only the runs whose bits meet this OpenQASM condition at the end, like 's == 0'.",
        metavar="CONDITION",
        must=(lambda text: bool(text.strip()), "be a condition like 's == 0', and not empty"),
    )
    exact: bool = _option(types.SWITCH, False, "Go on to the exact value after the verdict is settled.")
    algorithm: str = _option(
        types.one_of("auto", "individual", "collective", "bounds"),
        "auto",
        "The paper's Algorithm I or II, or the linear-time interval.",
    )
    backend: str = _option(types.one_of("auto", "tdd", "dense"), "auto", "What contracts the network.")
    simplify: bool = _option(
        types.SWITCH, True, "Simplify the network by cancelling gates and eliminating SWAPs."
    )
    shared_table: bool = _option(
        types.SWITCH, True, "Let Algorithm I reuse its results from one term to the next."
    )
    layout: _Layout = _option(
        types.LAYOUT, None, "The qubit of the noisy circuit on which each ideal qubit starts."
    )
    output_layout: _Layout = _option(
        types.LAYOUT, None, "The qubit of the noisy circuit on which each ideal qubit ends."
    )
    ignore_final_phases: bool = _option(
        types.SWITCH, False, "Forgive phases just before measurements, which compilers drop."
    )
    confidence: float | None = _option(
        types.NUMBER,
        None,
        "Where no proof settles the verdict, a random test may, which is right with this probability.",
        metavar="C",
        must=(lambda confidence: 0 < confidence < 1, "lie strictly between 0 and 1, like 0.999999, not {}"),
    )
    seed: int = _option(
        types.WHOLE,
        0,
        "The seed of the random test.",
        must=(lambda seed: seed >= 0, "be a whole number, 0 or more"),
    )
    timeout: float = _option(
        types.TIMEOUT,
        300,
        "In seconds, or like 5m. When it ends, the best interval so far is reported.",
        must=(lambda seconds: seconds > 0, "be positive, not {}"),
    )
    max_memory: int | None = _option(
        types.SIZE,
        None,
        "The memory for one check, like 4GB.",
        shown_default="half of what is available",
        must=(lambda size: size > 0, "be positive"),
    )
    jobs: int | None = _option(
        types.WHOLE,
        None,
        "The number of local workers.",
        flags=("--jobs", "-j"),
        shown_default="all cores",
        must=(lambda jobs: jobs >= 1, "be at least 1"),
        is_per_check=False,
    )
    scheduler: str | None = _option(
        types.TEXT, None, "A Dask scheduler to spread the work over.", metavar="ADDRESS", is_per_check=False
    )

    @staticmethod
    def of(keywords: Mapping[str, Any]) -> "Options":
        for name in keywords:
            if name not in CHECK_OPTIONS:
                error = unknown_key("option", name, [*CHECK_OPTIONS, "noise"])
                raise UnknownKeyword(error.cause, fix=error.fix)
        return Options(**keywords)

    def __post_init__(self) -> None:
        for name, option in CHECK_OPTIONS.items():
            object.__setattr__(self, name, option.read(name, getattr(self, name), flag_of(name)))

    @property
    def names_an_algorithm(self) -> bool:
        return self.algorithm in ("individual", "collective")

    @property
    def has_auto_layout(self) -> bool:
        """Returns whether the layout at either end is to be searched for."""
        return "auto" in (self.layout, self.output_layout)

    def workers(self) -> int:
        return self.jobs or math.ceil(min(machine.visible_cores(), machine.core_quota()))


CHECK_OPTIONS: dict[str, Option] = {each.name: each.metadata["option"] for each in fields(Options)}
_batch_option = partial(Option, commands=("batch",), is_per_check=False)
# These are all options: those of `Options`, and those that say what is checked rather than how.
OPTIONS = {
    "scales": Option(
        types.NUMBERS, "The scales to list.", DEFAULT_SCALES, commands=("sweep",), is_per_check=False
    ),
    "suffixes": _batch_option(
        types.SUFFIXES,
        "X.qasm is paired with X<suffix>.qasm.",
        DEFAULT_SUFFIXES,
        flags=("--suffix",),
        needs="files or folders to pair by their names, without 'against'",
    ),
    "against": _batch_option(
        types.FOLDER,
        "Pair each file with the one at the same relative path here.",
        needs="files or folders that have no noisy circuit of their own",
    ),
    "baseline": _batch_option(
        types.FILE, "Compare each row with an earlier JSON report.", metavar="OLD.json", needs="a batch"
    ),
    "max_drop": _batch_option(
        types.DROP,
        "A row has regressed when F is shown to be more than this below the baseline's.",
        metavar="D",
        shown_default="0",
        needs="a baseline to compare with",
    ),
    "noise": Option(
        types.NOISE,
        "A YAML spec, a bundled model's name, a device file, or one channel as in depolarizing:0.01. "
        "Several apply in order.",
        commands=_WITH_INJECT,
    ),
    **CHECK_OPTIONS,
}


def flag_of(name: str) -> str:
    """Returns an option's flag. A switch that is on by default has a flag that turns it off."""
    flags, is_on = OPTIONS[name].flags, OPTIONS[name].default is True
    return flags[0] if flags else f"--{'no-' * is_on}{name.replace('_', '-')}"


def unknown_key(kind: str, name: str, known: Sequence[str]) -> InputError:
    """Returns the error for an unknown name. Its suggestion is lenient enough for `esp` and `epsilon`."""
    fix = suggest(name, known, otherwise=f"the {kind}s are {', '.join(sorted(known))}", cutoff=0.6)
    return InputError(f"unknown {kind} '{shorten(name)}'", fix=fix)
