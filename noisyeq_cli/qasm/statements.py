"""This module finds comments and the ends of statements in OpenQASM text."""

import re

from noisyeq_cli.base import limits
from noisyeq_cli.base.errors import InputError
from noisyeq_cli.circuit.circuit import LayoutComment
from noisyeq_cli.qasm.pragmas import ANNOTATION, PRAGMA

_COMMENT_OR_STRING = re.compile(r'"[^"\n]*"|//[^\n]*|/\*(?:.*?\*/|.*)', re.DOTALL)
_OPENS_COMMENT = re.compile(r"/[/*]")
_LAYOUT = re.compile(r"//\s*([io])(\s(?:[\s,]*+[0-9]{1,18}+(?![0-9]))++)[\s,]*")
_STRUCTURE = re.compile(rf"[;()\[\]{{}}]|{PRAGMA.pattern}|^[ \t]*{ANNOTATION.pattern}", re.MULTILINE)
_OPENS_LIST = re.compile(r"(?:\bin|=)\s*$")
_ELSE = re.compile(r"\s*else\b")


def strip_comments(text: str) -> tuple[str, dict[str, LayoutComment]]:
    """Returns the text without comments, on the same lines, and its `// i` and `// o` comments."""
    layouts: dict[str, LayoutComment] = {}

    def line_at(match: re.Match[str]) -> int:
        return text.count("\n", 0, match.start()) + 1

    def blank(match: re.Match[str]) -> str:
        found = match[0]
        if found.startswith('"'):
            return found
        if found.startswith("/*") and (len(found) < 4 or not found.endswith("*/")):
            raise InputError("this comment is never closed", line=line_at(match))
        layout = _LAYOUT.fullmatch(found)
        if layout and not text[text.rfind("\n", 0, match.start()) + 1 : match.start()].strip():
            qubits = tuple(map(int, layout[2].replace(",", " ").split()))
            if layout[1] not in layouts:
                layouts[layout[1]] = LayoutComment(qubits, line_at(match))
            elif layouts[layout[1]].qubits != qubits:
                raise InputError(
                    f"a second '// {layout[1]}' comment gives another layout", line=line_at(match)
                )
        return "\n" * found.count("\n") or " "

    return (_COMMENT_OR_STRING.sub(blank, text) if _OPENS_COMMENT.search(text) else text), layouts


def statement_end(text: str, start: int, depth: int = 0) -> int:
    """Returns where a statement ends, with its blocks and any `else`. `depth` blocks are open at `start`."""
    in_list = False
    for match in _STRUCTURE.finditer(text, start):
        symbol = match[0]
        if symbol in "([{":
            if depth == 0:
                in_list = symbol != "{" or bool(
                    _OPENS_LIST.search(text[max(start, match.start() - 200) : match.start()])
                )
            depth += 1
            limits.enforce(depth, limits.NESTING, "levels of nesting")
        elif symbol in ")]}":
            depth -= 1
        ends = symbol == ";" or (symbol == "}" and not in_list)
        if depth < 0 or (depth == 0 and ends and not _ELSE.match(text, match.end())):
            return match.end()
    return len(text)
