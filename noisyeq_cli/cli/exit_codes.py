"""These are the exit codes that scripts depend on."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from noisyeq_cli.report.results import Row

EQUIVALENT = 0
NOT_EQUIVALENT = 1
BAD_INPUT = 2
UNDECIDED = 3
REGRESSED = 4
INTERNAL_ERROR = 70
INTERRUPTED = 130

_BY_VERDICT = {
    "equivalent": EQUIVALENT,
    "not_equivalent": NOT_EQUIVALENT,
    "undecided": UNDECIDED,
    "error": BAD_INPUT,
}


def exit_code(rows: Sequence["Row"]) -> int:
    """Returns the exit code of the worst row. Having checked nothing is bad input."""
    codes = {INTERNAL_ERROR if row.is_internal else _BY_VERDICT.get(row.verdict) for row in rows}
    codes |= {REGRESSED for row in rows if row.regressed}
    codes |= {UNDECIDED for row in rows if row.may_have_regressed}
    worst_first = (INTERNAL_ERROR, BAD_INPUT, NOT_EQUIVALENT, REGRESSED, UNDECIDED, EQUIVALENT)
    return next((code for code in worst_first if code in codes), BAD_INPUT)
