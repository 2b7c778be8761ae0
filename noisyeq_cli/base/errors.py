"""This module has the error for anything that the user can mend, and helpers that word such errors."""

from collections.abc import Iterable, Sequence
from typing import Self

_MAX_QUOTED = 160


class InputError(Exception):
    """The input or the usage is wrong. It prints as `FILE:LINE: cause`, then the offending text and a fix."""

    def __init__(
        self,
        cause: str,
        *,
        file: str | None = None,
        line: int | None = None,
        text: str | None = None,
        fix: str | None = None,
    ) -> None:
        super().__init__(cause)
        self.cause = cause
        self.file = file
        self.line = line
        self.text = text
        self.fix = fix

    def at(self, file: str, line: int | None = None, text: str | None = None) -> Self:
        """Fills in the file, the line and the text, unless code nearer to the fault has done so."""
        if self.file is None:
            self.file = file
            self.line = self.line or line
            self.text = self.text or text
        return self

    def __str__(self) -> str:
        place = "" if self.file is None else f"{self.file}:{self.line}: " if self.line else f"{self.file}: "
        lines = [place + self.cause]
        if self.text and self.text.strip():
            lines.append("    " + shorten(self.text))
        if self.fix:
            lines.append(f"fix: {self.fix}")
        return "\n".join(map(printable, lines))


def wrong_type(name: str, wanted: str, value: object) -> InputError:
    kind = type(value)
    library = kind.__module__.partition(".")[0]
    given = kind.__name__ if library in ("builtins", "__main__") else f"{library}'s {kind.__name__}"
    if isinstance(value, str | int | float | None):
        given = shorten(repr(value))
    return InputError(f"{name} must be {wanted}, not {given}")


def missing_extra(flag: str, library: str, extra: str) -> InputError:
    return InputError(
        f"{flag} needs {library}, which comes with the '{extra}' extra", fix=f"pip install 'noisyeq[{extra}]'"
    )


def printable(text: str) -> str:
    """Writes control characters as escapes, so that a user's text stays one line of text."""
    return "".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in text)


def shorten(text: str) -> str:
    text = " ".join(text[: 4 * _MAX_QUOTED].split())
    return text if len(text) <= _MAX_QUOTED else text[:_MAX_QUOTED] + "..."


def suggest(
    word: str, known: Iterable[str], *, otherwise: str | None = None, cutoff: float = 0.7
) -> str | None:
    """Returns a fix that names the closest known word, if its similarity from 0 to 1 reaches `cutoff`."""
    import difflib

    by_lower = {name.lower(): name for name in sorted(known)}
    close = difflib.get_close_matches(word[:100].lower(), by_lower, n=1, cutoff=cutoff)
    return f"did you mean '{by_lower[close[0]]}'?" if close else otherwise


def count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def describe_qubits(qubits: Sequence[object]) -> str:
    return f"qubit{'s' * (len(qubits) > 1)} {', '.join(map(str, qubits))}"
