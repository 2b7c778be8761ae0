"""This module reads YAML as plain nodes with lines. Nothing is constructed, so nothing in a file can run."""

import contextlib
import io
import itertools
import re
from collections.abc import Iterator
from typing import Any

from ruamel.yaml import YAML
from ruamel.yaml.error import StreamMark, YAMLError
from ruamel.yaml.nodes import MappingNode, Node, ScalarNode, SequenceNode

from noisyeq_cli.base import limits
from noisyeq_cli.base.budget import Budget
from noisyeq_cli.base.errors import InputError, shorten, suggest

_PLAIN_TAG = re.compile(r"tag:yaml\.org,2002:(map|seq|str|int|float|bool|null|merge|value|timestamp)")
# This is the position of nodes that no file holds.
_NOWHERE = StreamMark(None, 0, 0, 0)


def line_number(node: Node) -> int:
    return int(node.start_mark.line) + 1


@contextlib.contextmanager
def blaming(node: Node) -> Iterator[None]:
    """Gives errors the line of the node, unless they have one."""
    try:
        yield
    except InputError as error:
        error.line = error.line or line_number(node)
        raise


class _PacedText(io.StringIO):
    """This text checks the budget as it is read.

    The parser reads a few thousand characters at a time, and takes seconds for a large spec.
    """

    def __init__(self, text: str, budget: Budget) -> None:
        super().__init__(text)
        self._budget = budget

    def read(self, size: int | None = -1) -> str:
        self._budget.check()
        return super().read(size)


def compose(text: str, budget: Budget) -> Node:
    limits.enforce(len(text), limits.SPEC_BYTES, "characters in a noise spec")
    # The parser would take seconds to find its own limit.
    brackets = re.findall(r"[\[\]{}]", re.sub(r"#.*", "", text))
    depths = itertools.accumulate(1 if bracket in "[{" else -1 for bracket in brackets)
    limits.enforce(max(depths, default=0), limits.NESTING, "levels of nesting")
    try:
        root = YAML(typ="safe", pure=True).compose(_PacedText(text, budget))
    except (YAMLError, AssertionError, ValueError) as error:
        mark = getattr(error, "problem_mark", None)
        line = mark.line + 1 if mark else text.count("\n", 0, getattr(error, "position", 0)) + 1
        problem = getattr(error, "problem", None) or str(error).partition("\n")[0]
        fix = "indent with spaces, not tabs" if "\\t" in problem else None
        raise InputError(f"this is not valid YAML: {shorten(problem)}", line=line, fix=fix) from None
    except RecursionError:
        raise InputError(f"over the limit of {limits.NESTING} levels of nesting") from None
    if root is None:
        raise InputError("the noise spec is empty")
    _Census(budget).count(root, 0)
    return root  # type: ignore[no-any-return]


class _Census:
    """This counts values as if aliases were written out, without writing them out."""

    def __init__(self, budget: Budget) -> None:
        self._budget = budget
        self._sizes: dict[int, int] = {}
        self._aliases = 0

    def count(self, node: Node, depth: int) -> int:
        self._budget.check()
        with blaming(node):
            if id(node) in self._sizes:
                self._aliases += 1
                limits.enforce(self._aliases, limits.YAML_ALIASES, "YAML aliases")
                return self._sizes[id(node)]
            limits.enforce(depth, limits.NESTING, "levels of nesting")
            if not _PLAIN_TAG.fullmatch(str(node.tag)):
                raise InputError(f"the tag '{shorten(str(node.tag))}' is not allowed: a spec is plain data")
            children: Any = () if isinstance(node, ScalarNode) else node.value
            if isinstance(node, MappingNode):
                children = [child for pair in children for child in pair]
            size = 1 + sum(self.count(child, depth + 1) for child in children)
            limits.enforce(size, limits.YAML_VALUES, "values once YAML aliases are written out")
            self._sizes[id(node)] = size
            return size


def scalar(node: Node) -> str:
    if not isinstance(node, ScalarNode) or not node.value.strip():
        raise InputError("expected a single value here", line=line_number(node))
    return str(node.value).strip()


def word(node: Node) -> str:
    return plain_word(scalar(node))


def plain_word(text: str) -> str:
    """Returns a key or a name in lower case, with underscores between its words."""
    return re.sub(r"[\s_-]+", "_", text.strip().lower())


def text_node(text: str) -> Node:
    return ScalarNode(None, text, _NOWHERE)


def list_node(entries: list[Node]) -> Node:
    return SequenceNode(None, entries, _NOWHERE)


def mapping_node(values: dict[str, Node]) -> Node:
    return MappingNode(None, [(text_node(key), value) for key, value in values.items()], _NOWHERE)


def items(node: Node) -> list[Node]:
    """Returns the entries of a list. A single value counts as a list of one."""
    return list(node.value) if isinstance(node, SequenceNode) else [node]


def whole_number(node: Node, least: int = 0) -> int:
    match = re.fullmatch(r"\+?([0-9]{1,30})(?:\.0*)?", scalar(node))
    if not match or int(match[1]) < least:
        cause = f"expected a whole number of at least {least}, not '{shorten(scalar(node))}'"
        raise InputError(cause, line=line_number(node))
    return int(match[1])


class Fields:
    """This is a YAML mapping whose keys are each given once."""

    def __init__(self, node: Node, example: str) -> None:
        if not isinstance(node, MappingNode):
            raise InputError(
                "expected keys and values here", line=line_number(node), fix=f"write it like {example}"
            )
        self.node = node
        self.values: dict[str, Node] = {}
        self._keys: dict[str, Node] = {}
        merged = []
        for key, value in node.value:
            name = word(key)
            if name in self._keys:
                raise InputError(f"the key '{shorten(name)}' is repeated", line=line_number(key))
            self._keys[name] = key
            if name == "<<":
                merged = [Fields(base, example) for base in items(value)]
            else:
                self.values[name] = value
        for base in merged:
            self.values = base.values | self.values
            self._keys = base._keys | self._keys

    def allow_only(self, known: list[str]) -> None:
        for name in self.values:
            if name not in known:
                fix = suggest(name, known, otherwise=f"the keys here are {', '.join(known)}")
                fix = "put a space after the colon" if ":" in name else fix
                key = self._keys[name]
                raise InputError(f"unknown key '{shorten(scalar(key))}'", line=line_number(key), fix=fix)

    def require(self, name: str) -> Node:
        if name not in self.values:
            raise InputError(f"the key '{name}' is missing", line=line_number(self.node))
        return self.values[name]
