"""This module runs one check within its budget."""

import contextlib
import gc
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from typing import Any

from noisyeq_cli.advice.advisor import Advice, Advisor
from noisyeq_cli.base.budget import Budget, OutOfBudget, Progress, cause_of
from noisyeq_cli.base.machine import available_bytes, resident_bytes, visible_cores
from noisyeq_cli.base.messages import Message, Severity, caveat, doubt, hint
from noisyeq_cli.base.options import Options
from noisyeq_cli.checking.effort import Effort
from noisyeq_cli.checking.idle_time import notes_on_waits
from noisyeq_cli.checking.inputs import Inputs
from noisyeq_cli.checking.result import Result
from noisyeq_cli.checking.setup import Setup, set_up
from noisyeq_cli.layout.placement import SAME_GATES, Placement
from noisyeq_cli.lowering.circuit_pair import Compared
from noisyeq_cli.methods.problem import Problem
from noisyeq_cli.parallel.executor import Executor, ThreadExecutor
from noisyeq_cli.questions.answering import Answerer, for_better_layouts
from noisyeq_cli.questions.kinds import question_for
from noisyeq_cli.report.figures import figure
from noisyeq_cli.report.results import Extras, interval_of, with_fields
from noisyeq_cli.report.sentences import Sentence, sentences, warnings_in
from noisyeq_cli.solver.context import Context
from noisyeq_cli.solver.evidence import Evidence
from noisyeq_cli.solver.interval import TOLERANCE, UNIT, Interval
from noisyeq_cli.solver.quantity import FIDELITY
from noisyeq_cli.solver.solver import Answer, Listener


@contextlib.contextmanager
def open_context(
    options: Options, progress: Progress | None = None, tell: Callable[[Message], None] | None = None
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
    """Makes garbage collections rare.

    Circuits are millions of small objects without cycles, which the collector would visit in vain.
    """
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
    inputs: Inputs, context: Context, *, require_verdict: bool = True, effort: Effort | None = None
) -> tuple[Result, "Check | None"]:
    """Reads the files and checks them. No Check is returned if the budget ended before it was set up.

    An `effort` replaces the goal that the options set, and implies that no verdict is required.
    """
    require_verdict = require_verdict and not effort
    try:
        circuits = inputs.read_for_a_check(context.options, context.budget)
        started = time.perf_counter()
        with circuits.quoted_in_errors():
            setup = set_up(circuits, context)
    except (OutOfBudget, MemoryError) as reason:
        noisy = inputs.noisy.name if inputs.noisy else None
        return stopped_early(inputs.ideal.name, noisy, context.options, reason), None
    setups: Iterable[Setup] = [setup]
    if circuits.with_a_cut_loop:
        from noisyeq_cli.checking.loops import unrolled

        setups = unrolled(inputs, setup, context)
    best = None
    for each in setups:
        check = Check(each, context)
        result = check.result(require_verdict=require_verdict, effort=effort)
        if best is None or interval_of(result).width < interval_of(best[0]).width:
            best = result, check
        # A statistical result has spent the user's whole risk.
        is_last = result.confidence or result.stopped_by not in (None, "size") or not require_verdict
        if result.verdict != "undecided" or is_last:
            break
    assert best
    result, check = best
    return replace(result, seconds=time.perf_counter() - started), check


def stopped_early(ideal: str, noisy: str | None, options: Options, reason: Exception) -> Result:
    cause = cause_of(reason)
    # The width is not known, and so neither is the list for `--zero all`.
    question = question_for(options)
    result = Result(
        eps=options.eps,
        ideal=ideal,
        noisy=noisy or ideal,
        compared=Compared.of(options, None).to_dict({}),
        **_diamond_fields(UNIT if options.worst_case else None),
        acceptance_lower=0.0 if options.postselect else None,
        acceptance_upper=1.0 if options.postselect else None,
        stopped_by=cause,
        warnings=[Sentence.of(doubt("stopped_early", cause=cause))],
        hints=[Sentence.of(hint("more_time"))] if cause == "timeout" else [],
    )
    return with_fields(result, question.result_fields(Evidence(question.range)))


def _diamond_fields(distance: Interval | None) -> dict[str, Any]:
    return {"diamond_lower": distance.lower, "diamond_upper": distance.upper} if distance else {}


class Check(Listener):
    """A check answers the question of a setup. Asked again, it goes on from what it has proven."""

    def __init__(self, setup: Setup, context: Context, *, scores_random_bits: bool = True) -> None:
        self.setup, self._context, self._scores_random_bits = setup, context, scores_random_bits
        question, self._advisor, self._gives_hints = setup.question, None, True
        # Each hint is a proven claim about F. Under a scope, hints wait for the values that the result has.
        if question.has_hints and not question.scope_of_hints:
            self._advisor = self._advisor_at(None)
        self._answerer, self._has_suggested = Answerer(question, setup.placement, context, self), False

    def on_interval(self, interval: Interval) -> None:
        quantity, eps = self.setup.question.quantity, self._context.options.eps
        self._context.budget.show(lambda: f"{quantity.symbol} {figure(*interval, eps, quantity)}")

    def on_stall(self, estimate: Evidence | None, suggestions: Sequence[Message]) -> None:
        if self._context.tell and suggestions and not self._has_suggested:
            self._has_suggested = True
            self._context.tell(suggestions[0])
        if self._advisor and self._gives_hints:
            self._advisor.on_stall(self.problem, estimate)

    @property
    def problem(self) -> Problem:
        return self._answerer.problem

    def _advisor_at(self, witness: object) -> Advisor:
        """Returns an advisor for the circuits, with any free parameters at the values of this witness."""
        setup, question = self.setup, self.setup.question

        def place_again(other: Context) -> Placement:
            placement = set_up(
                setup.circuits, other.with_options(worst_case=False), estimates_waits=False
            ).placement
            return question.bound(placement, witness, other)[0]

        placement, values = question.bound(setup.placement, witness, self._context)
        return Advisor(question, setup.pair, placement, values, self._context, place_again)

    def _advice(self, answer: Answer, evidence: Evidence) -> Advice:
        question, problem = self.setup.question, self._answerer.problem
        verdict = question.verdict(evidence.interval)
        is_proven_same = problem.gates and problem.gates.interval.lower >= SAME_GATES
        if not question.has_hints or (question.scope_of_hints and verdict == "equivalent" and is_proven_same):
            return Advice([])
        try:
            advisor = self._advisor or self._advisor_at(evidence.witness)
        except OutOfBudget:
            return Advice([])
        return advisor.advice(problem, answer, evidence)

    def _with_all_values(self, counterexample: dict[str, Any]) -> dict[str, Any]:
        """Names the values of a counterexample as the circuits do, and adds those that no gate depends on."""
        values, declared = counterexample["params"], self.setup.parameters.declared
        return counterexample | {
            "params": {each.name: values.get(key, each.at(0.5)) for key, each in declared.items()}
        }

    def _diamond(self, fidelity: Interval) -> Interval:
        """Bounds half the diamond distance. What the methods have found of it holds for one layout alone."""
        from noisyeq_cli.methods.worst.problem import diamond_from_fidelity

        doubt, own = self.setup.placement.doubt, self._answerer.problem.diamond
        found = diamond_from_fidelity(fidelity, self.setup.miter)
        if doubt.ties or doubt.other_layouts_upper is not None:
            return Interval(1 - fidelity.upper, found.upper)
        # Only a random test that has missed can contradict the proofs.
        return found & own if found.lower <= own.upper + TOLERANCE else own

    def _random_fidelity(self, answer: Answer) -> float | None:
        if not self._scores_random_bits or not self.setup.miter.is_as_run:
            return None
        from noisyeq_cli.checking.random_bits import random_fidelity

        is_simulated = answer.algorithm == "choi" and answer.finding.interval.is_exact
        return random_fidelity(self.setup, self._context, is_within_reach=is_simulated)

    def result(self, *, require_verdict: bool = True, effort: Effort | None = None) -> Result:
        """Returns the result. Without `require_verdict`, only cheap work is done, and no hints are given."""
        setup, options, started = self.setup, self._context.options, time.perf_counter()
        question, placement, problem = setup.question, setup.placement, self._answerer.problem
        goal = effort.goal(question) if effort else question.goal(require_verdict=require_verdict)
        messages, self._gives_hints = list(setup.messages), require_verdict
        answer = self._answerer.solver.solve(goal)
        finding = self._answerer.over_all_ties(answer.finding, goal, messages)
        if effort and finding.stopped_by == "size":  # It has only used up its effort.
            finding = replace(finding, stopped_by=None)
        evidence = for_better_layouts(finding.evidence, question, placement, self._context)
        gates = problem.gates.interval if problem.gates else None
        # One random test may have been of no use, while another one or a proof has done what was asked.
        if options.confidence and not effort and not evidence.risk and not goal.is_met_by(evidence.interval):
            messages += answer.obstacles
        if finding.stopped_by:
            messages.append(doubt("stopped", cause=finding.stopped_by))
        elif options.exact and not question.is_exact(evidence):
            messages.append(doubt("not_exact"))
        fidelity = evidence.interval if question.quantity is FIDELITY else UNIT
        messages += notes_on_waits(setup.fidelity_of_waits, fidelity, is_unitary=setup.miter.is_unitary)
        verdict = question.verdict(evidence.interval)
        advice = self._advice(answer, evidence) if require_verdict else Advice([])
        messages += advice.hints + (answer.suggestions if verdict == "undecided" else [])
        if require_verdict and verdict == "undecided" and answer.was_progressing:
            messages.append(hint("more_time"))
        of_random_bits = None if effort else self._random_fidelity(answer)
        if of_random_bits is not None and question.verdict(UNIT.around(of_random_bits)) == "equivalent":
            messages.append(caveat("random_bits_pass", fidelity=of_random_bits))
        lines = [(each.file, each.line) for each in messages]
        for side, span in (advice.first_difference or {}).items():
            lines += ((getattr(setup.pair, side).file, line) for line in span or ())
        result = Result(
            _extras=Extras(instructions=setup.circuits.instructions_at(lines)),
            lower_from=evidence.lower_from,
            upper_from=evidence.upper_from,
            confidence=options.confidence if evidence.risk else None,
            eps=options.eps,
            ideal=setup.pair.ideal.file,
            noisy=setup.pair.noisy.file,
            compared=setup.pair.compared.to_dict(setup.parameters.declared),
            output_bits=list(map(str, setup.pair.ideal.output_bits)),
            layout=list(placement.start),
            output_layout=list(placement.end),
            algorithm=answer.algorithm,
            backend=finding.backend,
            max_nodes=finding.max_nodes,
            terms=finding.terms,
            trajectories=finding.trajectories,
            stopped_by=finding.stopped_by,
            gates_fidelity_lower=gates and gates.lower,
            gates_fidelity_upper=gates and max(gates.upper, placement.doubt.other_layouts_upper or 0.0),
            first_difference=advice.first_difference,
            difference=advice.difference,
            random_fidelity=of_random_bits,
            counterexample=advice.counterexample and self._with_all_values(advice.counterexample),
            **_diamond_fields(self._diamond(evidence.interval) if options.worst_case else None),
            warnings=warnings_in(messages),
            hints=sentences(messages, Severity.HINT),
            notes=sentences(messages, Severity.NOTE),
            seconds=time.perf_counter() - started,
            **setup.sizes._asdict(),
        )
        return with_fields(result, question.result_fields(evidence))
