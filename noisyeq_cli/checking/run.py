"""Runs one check within its budget."""

import contextlib
import gc
import time
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial

from noisyeq_cli.base.budget import Budget, OutOfBudget, Progress, cause_of
from noisyeq_cli.base.memory import available_bytes, resident_bytes
from noisyeq_cli.base.options import Options, visible_cores
from noisyeq_cli.checking.advice import Advisor
from noisyeq_cli.checking.inputs import Inputs
from noisyeq_cli.checking.result import Result
from noisyeq_cli.checking.rivals import Tie, for_other_layouts, over_all_ties
from noisyeq_cli.checking.setup import Setup, set_up
from noisyeq_cli.checking.sides import Compared
from noisyeq_cli.checking.waits import notes_on_waits
from noisyeq_cli.fidelity.problem import Problem
from noisyeq_cli.fidelity.stages import find_fidelity
from noisyeq_cli.parallel.executor import Executor
from noisyeq_cli.parallel.threads import ThreadExecutor
from noisyeq_cli.solver.context import Context
from noisyeq_cli.solver.interval import Interval

_MORE_TIME = "the check was still making progress, so a larger --timeout may help"


@contextlib.contextmanager
def open_context(
    options: Options, progress: Progress | None = None, tell: Callable[[str], None] | None = None
) -> Iterator[Context]:
    budget = new_budget(options, progress)
    workers = options.workers()
    executor: Executor = ThreadExecutor(workers)
    if options.scheduler:
        from noisyeq_cli.parallel.cluster import ClusterExecutor

        executor = ClusterExecutor(options.scheduler)
    with contextlib.closing(executor), contextlib.ExitStack() as limits:
        if options.jobs or workers < visible_cores():
            from threadpoolctl import threadpool_limits

            limits.enter_context(threadpool_limits(workers))  # BLAS would take every core
        yield Context(options, budget, executor, tell)


@contextlib.contextmanager
def _rare_collections() -> Iterator[None]:
    """Circuits are millions of small objects without cycles, which the collector would visit in vain."""
    thresholds = gc.get_threshold()
    gc.set_threshold(2_000_000)
    try:
        yield
    finally:
        gc.set_threshold(*thresholds)


def new_budget(
    options: Options, progress: Progress | None = None, side_by_side: int = 1, parent: Budget | None = None
) -> Budget:
    # The default is room to grow by: a caller's process may be large already.
    memory = options.max_memory or resident_bytes() + available_bytes() // (2 * side_by_side)
    return Budget(options.timeout, memory, progress, parent)


@_rare_collections()
def run_check(
    inputs: Inputs, context: Context, *, require_verdict: bool = True
) -> tuple[Result, Setup | None]:
    """There is no Setup if the budget ended before it was ready."""
    try:
        circuits = inputs.read(context.options, context.budget)
        started = time.perf_counter()
        setup = set_up(circuits, context)
    except (OutOfBudget, MemoryError) as reason:
        noisy = inputs.noisy.name if inputs.noisy else None
        return stopped_early(inputs.ideal.name, noisy, context.options, reason), None
    result = check_setup(setup, context, require_verdict=require_verdict)
    return replace(result, seconds=time.perf_counter() - started), setup


def stopped_early(ideal: str, noisy: str | None, options: Options, reason: Exception) -> Result:
    cause = cause_of(reason)
    warning = f"stopped by {cause} while the files were being read and set up"
    # The width is not known, and so neither is the list for `--zero all`.
    zero = () if isinstance(options.zero, str) else options.zero
    compared = Compared(
        frozenset(zero or ()), frozenset(options.discard or ()), options.outcomes or options.as_run
    )
    return Result(
        eps=options.eps,
        ideal=ideal,
        noisy=noisy or ideal,
        compared=compared.to_dict(),
        stopped_by=cause,
        warnings=[warning],
        hints=[_MORE_TIME] if cause == "timeout" else [],
    )


def check_setup(setup: Setup, context: Context, *, require_verdict: bool = True) -> Result:
    """Without `require_verdict`, gives what is cheap, and no advice."""
    miter, options, started = setup.miter, context.options, time.perf_counter()
    circuits, doubt = setup.circuits, setup.placement.doubt
    advisor = Advisor(setup, context)
    question = Problem(miter, context)
    answer = find_fidelity(question, partial(advisor.on_stall, question), require_verdict=require_verdict)
    finding = answer.finding
    under_own_layout, own = finding.evidence, Tie(miter, setup.placement.start, setup.placement.end)
    finding, on_ties = over_all_ties(finding, own, doubt, context, require_verdict=require_verdict)
    evidence = for_other_layouts(finding.evidence, miter, doubt, context)
    gates = question.gates.interval if question.gates else None
    if gates and doubt.rivals is not None:
        gates = Interval(gates.lower, max(gates.upper, doubt.rivals))
    warnings = setup.warnings + on_ties
    if options.confidence:
        warnings += (f"--confidence: the random test could not run, since {why}" for why in answer.obstacles)
    if finding.stopped_by:
        warnings.append(f"stopped by {finding.stopped_by}: this is the best interval so far")
    elif options.exact and not evidence.interval.is_exact:
        warnings.append("--exact: the methods in use give only an interval here")
    on_waits = notes_on_waits(setup.fidelity_of_waits, evidence.interval, is_whole=miter.is_unitary)
    result = Result(
        fidelity_lower=evidence.interval.lower,
        fidelity_upper=evidence.interval.upper,
        lower_from=evidence.lower_from,
        upper_from=evidence.upper_from,
        confidence=options.confidence if finding.evidence.risk else None,
        eps=options.eps,
        ideal=circuits.ideal.file,
        noisy=(circuits.noisy or circuits.ideal).file,
        compared=setup.compared.to_dict(),
        output_bits=setup.bits,
        layout=list(setup.placement.start),
        output_layout=list(setup.placement.end),
        algorithm=answer.algorithm,
        backend=finding.backend,
        max_nodes=finding.max_nodes,
        warnings=warnings,
        terms=finding.terms,
        stopped_by=finding.stopped_by,
        gates_fidelity_lower=gates and gates.lower,
        gates_fidelity_upper=gates and gates.upper,
        notes=setup.notes + on_waits,
        **setup.sizes._asdict(),
    )
    if require_verdict:
        result = advisor.with_advice(result, question, under_own_layout, answer.estimate)
        if result.verdict == "undecided" and answer.was_progressing:
            result = replace(result, hints=[*result.hints, _MORE_TIME])
    return replace(result, seconds=time.perf_counter() - started)
