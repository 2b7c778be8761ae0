"""These are the typed results that every report reads, and their JSON form. docs/cli.md lists the fields."""

import copy
import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import InitVar, asdict, dataclass, field, fields, replace
from functools import cache, partial
from typing import Any, NamedTuple, NotRequired, TypedDict, TypeVar

from noisyeq_cli.base.errors import InputError
from noisyeq_cli.questions.kinds import quantity_in
from noisyeq_cli.report.sentences import Sentence, Spelling
from noisyeq_cli.solver.interval import UNIT, Interval
from noisyeq_cli.solver.quantity import FIDELITY, Quantity, Verdict, rounding_margin

SCHEMA_VERSION = 1
EVERYTHING = {"zero": [], "discard": [], "outcomes": False, "worst_case": False, "parameters": {}}


class Extras(NamedTuple):
    """A result carries these beside its dataclass fields, which are public and stay those of the JSON."""

    question_fields: Mapping[str, Any] = {}  # These are the JSON fields of a question about another quantity.
    instructions: Mapping[str, str] = {}  # For a circuit object, this says what stands at each FILE:LINE.


@dataclass(frozen=True, kw_only=True)
class CheckResult:
    """This is the data of one check. The fidelity fields are None if the question is about another
    quantity.
    """

    fidelity_lower: float = 0.0
    fidelity_upper: float = 1.0
    lower_from: str | None = None
    upper_from: str | None = None
    confidence: float | None = None
    eps: float
    ideal: str
    noisy: str
    compared: dict[str, Any] = field(default_factory=lambda: copy.deepcopy(EVERYTHING))
    output_bits: list[str] = field(default_factory=list)
    qubits: int = 0
    gates: int = 0
    noise_sites: int = 0
    layout: list[int] = field(default_factory=list)
    output_layout: list[int] = field(default_factory=list)
    algorithm: str = "bounds"
    backend: str | None = None
    max_nodes: int | None = None
    seconds: float = 0.0
    warnings: list[str] = field(default_factory=list)
    ideal_gates: int = 0
    ancillas: int = 0
    has_noise: bool = False
    terms: int | None = None
    stopped_by: str | None = None
    gates_fidelity_lower: float | None = None
    gates_fidelity_upper: float | None = None
    first_difference: dict[str, list[int] | None] | None = None
    hints: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    diamond_lower: float | None = None
    diamond_upper: float | None = None
    counterexample: dict[str, Any] | None = None
    difference: dict[str, Any] | None = None
    observables: list[dict[str, Any]] | None = None
    acceptance_lower: float | None = None
    acceptance_upper: float | None = None
    random_fidelity: float | None = None
    trajectories: int | None = None
    _extras: InitVar[Extras] = Extras()  # noqa: RUF009 (it is immutable)

    def __post_init__(self, _extras: Extras) -> None:
        object.__setattr__(self, "_extras", _extras)  # `dataclasses.replace` then carries it over.

    @property
    def verdict(self) -> Verdict:
        return quantity_of(self).verdict(interval_of(self), self.eps)

    @property
    def fidelity(self) -> float | None:
        """Returns the exact fidelity, or None if only an interval is known."""
        return quantity_of(self).fields(interval_of(self)).get("fidelity")

    @property
    def equivalent_from_eps(self) -> float | None:
        """Returns an ε from which on the verdict is "equivalent", or None if there is none."""
        loss = quantity_of(self).loss(interval_of(self)).upper
        eps = math.nextafter(loss + 2 * rounding_margin(2 * loss), math.inf)
        return eps if eps < quantity_of(self).range.width else None

    @property
    def not_equivalent_up_to_eps(self) -> float | None:
        """Returns an ε up to which every positive one gives "not_equivalent", or None if there is none."""
        loss = quantity_of(self).loss(interval_of(self)).lower
        eps = loss - 2 * rounding_margin(loss)
        return eps if eps > 0 else None

    def to_dict(self) -> dict[str, Any]:
        """Returns what `--format json` prints."""
        return {
            "schema_version": SCHEMA_VERSION,
            "verdict": self.verdict,
            "fidelity": self.fidelity,
            **asdict(self),
            **{name: list(map(str, getattr(self, name))) for name in SENTENCE_FIELDS},
            **extras_of(self).question_fields,
            "equivalent_from_eps": self.equivalent_from_eps,
            "not_equivalent_up_to_eps": self.not_equivalent_up_to_eps,
        }


_FIELDS = [each.name for each in fields(CheckResult)]
SENTENCE_FIELDS = ("warnings", "hints", "notes")
R = TypeVar("R", bound=CheckResult)


def extras_of(result: CheckResult) -> Extras:
    extras: Extras = vars(result)["_extras"]
    return extras


def quantity_of(result: CheckResult) -> Quantity:
    return quantity_in(extras_of(result).question_fields) or FIDELITY


def interval_of(result: CheckResult) -> Interval:
    return interval_in({**vars(result), **extras_of(result).question_fields}, quantity_of(result).name)


def interval_in(fields: Mapping[str, Any], name: str) -> Interval:
    """Returns the interval that some JSON fields have under NAME_lower and NAME_upper."""
    return Interval(fields[f"{name}_lower"], fields[f"{name}_upper"])


def with_fields(result: R, question_fields: Mapping[str, Any]) -> R:
    """Returns the result with the fields that a question gives. Those that it does not give are kept."""
    known = {**extras_of(result).question_fields, **question_fields}
    _, lower, upper = (known.pop(name, None) for name in FIDELITY.fields(UNIT))
    own = {name: known.pop(name) for name in _FIELDS if name in known}
    extras = extras_of(result)._replace(question_fields=known)
    return replace(result, **own, fidelity_lower=lower, fidelity_upper=upper, _extras=extras)


def with_instructions(result: R, instructions: Mapping[str, str]) -> R:
    """Returns the result with more descriptions of a circuit object's instructions, by FILE:LINE."""
    extras = extras_of(result)
    return replace(result, _extras=extras._replace(instructions={**extras.instructions, **instructions}))


class Share(TypedDict):
    """A share is the part of the first-order loss that falls on one gate name, group of qubits or line."""

    name: str
    qubits: NotRequired[list[int]]
    sites: int
    infidelity: float | None  # This is None for an observable, which has `shift` instead.
    shift: NotRequired[float]
    share: float


def amount_of(share: Share) -> float:
    """Returns the loss of fidelity, or the signed shift of an observable's value."""
    return share.get("shift") or share["infidelity"] or 0.0


class LargestCost(TypedDict):
    """This is the cause that costs a candidate of a ranking most, by the first-order estimate of
    `explain`.
    """

    name: str
    share: float
    total: float  # This is the first-order loss from all causes.
    qubits: list[int]  # These have the largest part of that cause. A mismatch of the gates has none.


class OutcomeGap(TypedDict):
    """This is a measurement outcome with its probability in each circuit."""

    outcome: str  # The last bit comes first, as Qiskit prints it.
    ideal: float
    noisy: float


class ErrorBudget(NamedTuple):
    """An error budget is what `explain` adds to a check. Each ranking has the largest share first."""

    noise_infidelity: float | None
    rankings: dict[str, Sequence[Share]]  # The keys are "gate", "qubits" and "line".
    line_names: dict[str, str]  # For a circuit object, this adds the instruction to the name of a line.
    qubits: list[int]
    couplers: list[list[int]]
    outcomes: Sequence[OutcomeGap] | None
    observable: str | None = None  # The rankings are of the shifts of this observable's value.
    # This says that the shifts could not be computed, so the rankings have the sizes that they could have.
    are_limits: bool = False

    @property
    def amount_name(self) -> str:
        if self.observable is None:
            return "first-order loss"
        return "largest possible shift" if self.are_limits else "shift of the value"


class Scales(NamedTuple):
    """These are the scales that `sweep` adds to a check."""

    largest_passing: float | None
    smallest_failing: float | None
    points: dict[float, CheckResult]


@dataclass(frozen=True)
class Row:
    """A row is one check as a report shows it. Without a result, it is an error, a skip or a missing row."""

    verdict: str
    ideal: str
    noisy: str | None
    result: CheckResult | None = None
    name: str | None = None
    message: str = ""  # This says why there is no result.
    message_file: str | None = None  # The message begins with the name of this file.
    is_internal: bool = False  # The error is a fault of the program.
    change: str | None = None  # This is set if the batch has a baseline.
    old: "Row | None" = None  # This is the same check in the baseline.
    may_have_regressed: bool = False
    budget: ErrorBudget | None = None
    scales: Scales | None = None
    rank: int | None = None  # This is set in a ranking.
    largest_cost: LargestCost | None = None
    spelling: Spelling = Spelling.FLAGS
    saved: Mapping[str, Any] = field(default_factory=dict)  # This is the JSON from which it was read, if any.

    @staticmethod
    def of(result: CheckResult) -> "Row":
        return Row(result.verdict, result.ideal, result.noisy, result)

    @staticmethod
    def of_error(ideal: str, noisy: str | None, error: InputError) -> "Row":
        return Row("error", ideal, noisy, message=str(error), message_file=error.file)

    @staticmethod
    def from_json(saved: Mapping[str, Any]) -> "Row":
        """Reads a row that any release has written. The fields that it lacks get their defaults."""
        row = Row(saved["verdict"], saved["ideal"], saved.get("noisy"), name=saved.get("name"), saved=saved)
        if quantity_in(saved) is None:
            return replace(row, message=str(saved.get("message", "")))
        given = {name: saved[name] for name in _FIELDS if saved.get(name) is not None}
        given["compared"] = EVERYTHING | given.get("compared", {})
        result = CheckResult(**{"eps": 0.0, "noisy": row.ideal, **given})
        own = {key: saved[key] for key in saved if key not in _common_fields()}
        return replace(row, result=with_fields(result, own))

    @property
    def regressed(self) -> bool:
        return self.change == "regressed"

    @property
    def is_statistical(self) -> bool:
        return self.result is not None and bool(self.result.confidence)

    @property
    def warnings(self) -> list[str]:
        return list(map(self.spelled, self.result.warnings if self.result is not None else ()))

    def for_python(self) -> "Row":
        """Returns the row for a Python user, who writes options as keywords."""
        return replace(self, spelling=Spelling.KEYWORDS)

    def spelled(self, text: str) -> str:
        """Words a hint, a note or a warning for this row's reader, with the instruction that it points to."""
        if not isinstance(text, Sentence):
            return text
        return self.spelling.sentence(text.message, self.instruction_at(text.message.file, text.message.line))

    def instruction_at(self, file: str | None, line: int | None) -> str | None:
        return extras_of(self.result).instructions.get(f"{file}:{line}") if self.result is not None else None

    def as_baseline(self, *keys: str) -> dict[str, Any]:
        """Returns what a later report repeats of this row: these fields, the verdict and the interval."""
        name = quantity_of(self.result).name if self.result is not None else FIDELITY.name
        keys = (*keys, "verdict", f"{name}_lower", f"{name}_upper", "confidence")
        keys += ("observables",) * bool(self.saved.get("observables"))
        return {key: self.saved[key] for key in keys if key in self.saved}

    def to_json(self) -> dict[str, Any]:
        data: dict[str, Any] = {"schema_version": SCHEMA_VERSION, "verdict": self.verdict}
        bare = {"ideal": self.ideal, "noisy": self.noisy, "message": self.message}
        data |= bare if self.result is None else self.result.to_dict()
        data |= {"internal": True} if self.is_internal else {}
        data |= {} if self.name is None else {"name": self.name}
        data |= {"rank": self.rank, "largest_cost": self.largest_cost} if self.rank else {}
        if self.change:
            old = self.old and self.old.as_baseline()
            data |= {"regressed": self.regressed, "change": self.change, "baseline": old}
        return data | ({"may_have_regressed": True} if self.may_have_regressed else {})


@cache
def _common_fields() -> set[str]:
    """Returns the JSON fields that a row may have whatever its question is."""
    of_a_check = CheckResult(eps=0, ideal="", noisy="").to_dict().keys() - FIDELITY.fields(UNIT).keys()
    return of_a_check | {
        "name",
        "rank",
        "largest_cost",
        "regressed",
        "change",
        "baseline",
        "may_have_regressed",
    }


def quantities_of(rows: Iterable[Row]) -> list[Quantity]:
    """Returns the distinct quantities of the rows and of their baselines, or the fidelity if they have
    none.
    """
    results = (each.result for row in rows for each in (row, row.old) if each)
    return list(dict.fromkeys(quantity_of(result) for result in results if result is not None)) or [FIDELITY]


class BaselineSummary(NamedTuple):
    file: str
    max_drop: float
    missing: list[Row]  # Only the baseline has these rows.
    warnings: list[Sentence]
    errors: list[Sentence]  # These are the doubts that --strict refuses.


class BatchReport(NamedTuple):
    rows: Sequence[Row]
    baseline: BaselineSummary | None = None
    spelling: Spelling = Spelling.FLAGS

    @property
    def is_ranking(self) -> bool:
        """Returns whether the rows are the candidates of a ranking, which has the best one first."""
        return any(row.rank for row in self.rows)

    @property
    def shown_rows(self) -> list[Row]:
        """Returns the rows, followed by one with the verdict "missing" for each that only the baseline
        has.
        """
        missing = partial(Row, "missing", change="missing")
        old_rows = self.baseline.missing if self.baseline else []
        return [*self.rows, *(missing(old.ideal, old.noisy, name=old.name, old=old) for old in old_rows)]

    def for_python(self) -> "BatchReport":
        return self._replace(rows=[row.for_python() for row in self.rows], spelling=Spelling.KEYWORDS)

    def to_json(self) -> dict[str, Any]:
        data = {"schema_version": SCHEMA_VERSION, "results": [row.to_json() for row in self.rows]}
        if summary := self.baseline:
            data["baseline"] = summary._asdict() | {
                "missing": [old.as_baseline("ideal", "noisy", "name") for old in summary.missing],
                "warnings": list(map(str, summary.warnings)),
                "errors": list(map(str, summary.errors)),
            }
        return data
