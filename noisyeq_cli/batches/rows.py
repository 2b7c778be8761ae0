"""This module computes one row of a batch, as a worker does."""

import contextlib
from dataclasses import dataclass

from noisyeq_cli.base.budget import Budget
from noisyeq_cli.base.errors import InputError
from noisyeq_cli.base.options import Options
from noisyeq_cli.base.quiet import without_library_warnings
from noisyeq_cli.checking.inputs import Inputs
from noisyeq_cli.checking.run import new_budget, open_context, run_check
from noisyeq_cli.checking.setup import NothingToCompare
from noisyeq_cli.parallel.threads import ThreadExecutor
from noisyeq_cli.report.results import Row
from noisyeq_cli.solver.context import Context

NOTHING_TO_COMPARE = "nothing to compare: it has no twin and no noise"


@dataclass(frozen=True)
class Job:
    """A job holds the contents of its files, so that it can run on any machine."""

    inputs: Inputs
    options: Options
    side_by_side: int  # how many checks divide the machine's memory
    has_workers: bool = False  # whether the row has workers of its own, as `jobs` and `scheduler` say


def compute_row(job: Job, batch_budget: Budget) -> Row:
    """Checks one row on a budget of its own, which starts here. No exception escapes."""
    inputs = job.inputs
    names = inputs.ideal.name, inputs.noisy.name if inputs.noisy else None
    try:
        budget = new_budget(job.options, side_by_side=job.side_by_side, parent=batch_budget)
        context = Context(job.options, budget, ThreadExecutor(1))
        shared = open_context(job.options) if job.has_workers else contextlib.nullcontext(context)
        with without_library_warnings(), shared as context:
            result, check = run_check(inputs, context)
    except NothingToCompare:
        return Row("skipped", *names, message=NOTHING_TO_COMPARE)
    except InputError as error:
        return Row.of_error(*names, error)
    except Exception as error:
        return Row("error", *names, message=f"internal error: {error!r}", is_internal=True)
    if inputs.noisy is None and check and not result.noise_sites:
        return Row("skipped", *names, message=NOTHING_TO_COMPARE)
    return Row.of(result)
