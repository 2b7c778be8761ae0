"""This module has `Result`, the class that the public functions return."""

from dataclasses import replace
from typing import TYPE_CHECKING, Any

from noisyeq_cli.report.results import CheckResult, Extras, Row
from noisyeq_cli.report.sentences import is_of_kind


class Result(CheckResult):
    """This is the result of one check.

    Its attributes are the fields of the JSON, which docs/cli.md lists. It is true only if the verdict is
    "equivalent", so that `assert check(...)` is a test. `print` and notebooks show it as a table.
    """

    def __bool__(self) -> bool:
        return self.verdict == "equivalent"

    def __str__(self) -> str:
        from noisyeq_cli.report.python_views import result_text

        return result_text(row_of(self))

    def _repr_html_(self) -> str:
        from noisyeq_cli.report.python_views import result_html

        return result_html(row_of(self))

    def _row(self) -> Row:
        return Row.of(self)

    if not TYPE_CHECKING:  # A type checker should still report a misspelt attribute.

        def __getattr__(self, name: str) -> Any:
            if name not in (own := vars(self).get("_extras", Extras()).question_fields):
                raise AttributeError(f"{type(self).__name__!r} object has no attribute {name!r}")
            return own[name]


def row_of(result: Result) -> Row:
    """Returns all that reports show of a result, which includes an error budget or a sweep."""
    return result._row()


def without_noise_hint(result: Result) -> Result:
    """Drops the hint to run `explain` or `sweep`, for the results of those commands."""
    return replace(result, hints=[each for each in result.hints if not is_of_kind(each, "noise_fails")])
