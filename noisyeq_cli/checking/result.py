"""What a check found."""

import math
from dataclasses import asdict, dataclass, field, replace
from typing import Any

from noisyeq_cli.report.rows import SCHEMA_VERSION
from noisyeq_cli.report.sentences import is_of_kind
from noisyeq_cli.solver.interval import Interval
from noisyeq_cli.solver.quantity import FIDELITY, Verdict, rounding_margin


@dataclass(frozen=True, kw_only=True)
class Result:
    """The attributes are the fields of the JSON, which docs/cli.md lists."""

    fidelity_lower: float = 0.0
    fidelity_upper: float = 1.0
    lower_from: str | None = None
    upper_from: str | None = None
    confidence: float | None = None
    eps: float
    ideal: str
    noisy: str
    compared: dict[str, Any] = field(default_factory=lambda: {"zero": [], "discard": [], "outcomes": False})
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

    def __bool__(self) -> bool:
        """So that `assert check(...)` fails unless the verdict is "equivalent"."""
        return self.verdict == "equivalent"

    def __str__(self) -> str:
        from noisyeq_cli.report.python_views import result_text

        return result_text(self.to_dict())

    def _repr_html_(self) -> str:
        from noisyeq_cli.report.python_views import result_html

        return result_html(self.to_dict())

    @property
    def _interval(self) -> Interval:
        return Interval(self.fidelity_lower, self.fidelity_upper)

    @property
    def verdict(self) -> Verdict:
        return FIDELITY.verdict(self._interval, self.eps)

    @property
    def fidelity(self) -> float | None:
        return (self.fidelity_lower + self.fidelity_upper) / 2 if self._interval.is_exact else None

    @property
    def equivalent_from_eps(self) -> float | None:
        """This ε, and every larger one, gives "equivalent"."""
        loss = 1 - self.fidelity_lower
        eps = math.nextafter(loss + 2 * rounding_margin(2 * loss), 1)
        return eps if eps < 1 else None

    @property
    def not_equivalent_up_to_eps(self) -> float | None:
        """This ε, and every smaller positive one, gives "not equivalent"."""
        loss = 1 - self.fidelity_upper
        eps = loss - 2 * rounding_margin(loss)
        return eps if eps > 0 else None

    def to_dict(self) -> dict[str, Any]:
        return {
            "schema_version": SCHEMA_VERSION,
            "verdict": self.verdict,
            "fidelity": self.fidelity,
            **asdict(self),
            "equivalent_from_eps": self.equivalent_from_eps,
            "not_equivalent_up_to_eps": self.not_equivalent_up_to_eps,
        }


def without_noise_hint(result: Result) -> Result:
    return replace(result, hints=[hint for hint in result.hints if not is_of_kind(hint, "noise_fails")])
