"""This module counts, without running them, the steps that statements are certain to take."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

from openqasm3 import ast

_JUMPS = (ast.BreakStatement, ast.ContinueStatement, ast.ReturnStatement, ast.EndStatement)


def walk(root: Any) -> Iterator[ast.QASMNode]:
    """Yields every node, parents first. A long sum is a deep tree, so this does not recurse."""
    pending = [root]
    while pending:
        node = pending.pop()
        if isinstance(node, list | tuple):
            pending += reversed(node)
        elif isinstance(node, ast.QASMNode):
            yield node
            pending += reversed(vars(node).values())


def least_steps(
    statements: Sequence[Any], subroutines: Mapping[str, int], rounds: Callable[[ast.ForInLoop], int]
) -> int:
    """Returns a lower bound on the steps.

    `subroutines` has the bound of each subroutine, and `rounds` gives a loop's number of rounds, or 0 if that
    is not known yet.
    """
    total = 0
    for statement in statements:
        total += 1
        if any(isinstance(node, _JUMPS) for node in walk(statement)):
            break
        if isinstance(statement, ast.ForInLoop):
            total += rounds(statement) * max(1, least_steps(statement.block, subroutines, rounds))
        elif isinstance(statement, ast.ExpressionStatement) and isinstance(
            statement.expression, ast.FunctionCall
        ):
            total += subroutines.get(statement.expression.name.name, 0)
    return total
