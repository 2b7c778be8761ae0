"""This module hands slices and terms to the executor.

Results come back in order, so sums do not depend on timing.
"""

import math
from collections import deque
from collections.abc import Generator, Iterable, Iterator, Sequence
from contextlib import closing
from typing import TypeVar

from noisyeq_cli.base.budget import Budget
from noisyeq_cli.methods.backends.backend import Norms, Recipe
from noisyeq_cli.network.dense import Choice, DenseContraction, DensePlan
from noisyeq_cli.parallel.executor import in_order
from noisyeq_cli.solver.context import Context

Chunk = TypeVar("Chunk", bound=Sequence[Choice])

# A task is long enough to outweigh sending a plan, and short enough to balance the workers.
_SECONDS_PER_TASK = 2.0


def sum_of_slices(plan: DensePlan, context: Context) -> complex:
    slices = 1 << len(plan.sliced)
    context.budget.report("contracting arrays")
    if slices == 1:
        return _sum_some_slices((plan, range(1)), context.budget)
    # The count is a power of two, so that all tasks have as many slices.
    doublings = max(1, math.ceil(math.log2(plan.seconds / _SECONDS_PER_TASK)))
    task_count = min(slices, 1 << doublings)
    tasks = ((plan, range(first, slices, task_count)) for first in range(task_count))
    total = 0j
    with closing(in_order(context.executor, _sum_some_slices, tasks, context.budget)) as parts:
        for done, part in enumerate(parts, 1):
            total += part
            context.budget.report("contracting slices", done / task_count)
    return total


def _sum_some_slices(task: tuple[DensePlan, range], budget: Budget) -> complex:
    plan, slices = task
    return DenseContraction(plan, budget).value(slices)


def norms_of_chunks(
    recipe: Recipe, chunks: Iterable[Chunk], context: Context
) -> Generator[tuple[Chunk, Norms], None, None]:
    """Yields each chunk with its norms. It takes chunks only as workers are free for them."""
    sent = deque[Chunk]()

    def tasks() -> Iterator[tuple[Recipe, Sequence[Choice]]]:
        for chunk in chunks:
            sent.append(chunk)
            yield recipe, chunk

    with closing(in_order(context.executor, _squared_norms, tasks(), context.budget)) as results:
        for norms in results:
            yield sent.popleft(), norms


def _squared_norms(task: tuple[Recipe, Sequence[Choice]], budget: Budget) -> Norms:
    recipe, choices = task
    return recipe.squared_norms(choices, budget)
