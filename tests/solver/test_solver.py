"""The solver's choices, with methods that only play back outcomes."""

import math

import pytest

from noisyeq_cli.base.budget import Budget, OutOfBudget
from noisyeq_cli.base.options import Options
from noisyeq_cli.kernels import _native
from noisyeq_cli.parallel.executor import ThreadExecutor
from noisyeq_cli.solver.context import Context
from noisyeq_cli.solver.evidence import Evidence
from noisyeq_cli.solver.interval import TOLERANCE, UNIT, Interval
from noisyeq_cli.solver.method import Cost, Finding, Method
from noisyeq_cli.solver.quantity import FIDELITY
from noisyeq_cli.solver.solver import Goal, Solver, Stage

# At the default eps of 0.01.
OPEN, PASSES, EXACT = (0.98, 0.999), (0.995, 0.999), (0.997, 0.997)
NOTHING = (0, 1)


class Fake(Method):
    """Each step plays the next entry: an interval, or an exception. The last one exhausts it."""

    def __init__(self, log, name, *script, cost=None, applies=True, risk=0.0, **flags):
        self.algorithm, self._log, self._script = name, log, list(script)
        self._risk = risk
        self._cost, self._applies, self._flags = cost or Cost(), applies, flags

    def applies(self):
        return self._applies

    def cost(self):
        return self._cost

    def step(self, allowance):
        self._log.append(f"{self.algorithm} {allowance:g}")
        entry = self._script.pop(0)
        if isinstance(entry, Exception):
            raise entry
        evidence = Evidence.of_bound(self.algorithm, Interval(*entry))._replace(risk=self._risk)
        return Finding(evidence, exhausted=not self._script, **self._flags)


@pytest.fixture
def log():
    return []


@pytest.fixture
def fake(log):
    return lambda *args, **keywords: Fake(log, *args, **keywords)


def stage(*methods, allowance=math.inf, **keywords):
    return Stage(lambda: list(methods), allowance, **keywords)


def goal(eps=0.01, **keywords):
    return Goal(lambda interval: FIDELITY.verdict(interval, eps) != "undecided", **keywords)


def solver(*stages, within=UNIT):
    return Solver(stages, within, Context(Options(), Budget(), ThreadExecutor(1)))


def run(*stages, **keywords):
    return solver(*stages).solve(goal(**keywords)).finding


def test_methods_alternate_with_growing_allowances_until_the_verdict_is_settled(fake, log):
    found = run(stage(fake("a", *[OPEN] * 9), fake("b", NOTHING, NOTHING, (0.995, 1), EXACT)))
    assert log == ["a 0.05", "b 0.05", "a 0.2", "b 0.2", "a 0.8", "b 0.8"]
    assert (found.evidence[:3], found.stopped_by) == ((PASSES, "b", "a"), None)


def test_a_method_that_does_not_apply_is_left_out_and_a_costly_one_waits(fake, log):
    run(stage(fake("no", EXACT, applies=False), fake("costly", EXACT, cost=Cost(step=4))))
    assert log == ["costly 0.8"]


def test_an_early_stage_keeps_to_its_allowance_and_joins_the_last_one(fake, log):
    run(stage(fake("a", OPEN, OPEN, OPEN, PASSES), allowance=0.2), stage(fake("b", *[NOTHING] * 9)))
    assert log == ["a 0.05", "a 0.2", "b 0.05", "a 0.05", "b 0.2", "a 0.2"]


def test_a_method_that_would_only_add_digits_waits_for_the_last_stage(fake, log):
    run(stage(fake("a", OPEN, PASSES, has_converged=True), allowance=3.2), stage(fake("b", NOTHING)))
    assert log == ["a 0.05", "b 0.05", "a 0.05"]


def test_an_answer_skips_the_stages_that_are_not_cheap(fake, log):
    first = stage(fake("a", PASSES), allowance=0.05)
    run(first, stage(fake("b", EXACT)), stage(fake("c", EXACT), optional_work=0.2, optional_if=lambda: False))
    assert log == ["a 0.05"]


def test_as_optional_work_only_cheap_methods_go_on_and_a_gamble_gets_one_step(fake, log):
    slow = [NOTHING] * 9
    last = [
        fake("sure", *slow),
        fake("gamble", *slow, cost=Cost(value=None)),
        fake("dear", cost=Cost(value=2)),
    ]
    run(stage(fake("a", PASSES, EXACT), allowance=0.05), stage(*last, optional_work=0.2))
    assert log == ["a 0.05", "sure 0.05", "gamble 0.05", "sure 0.2"]


def test_exact_goes_on_but_not_with_a_method_that_cannot_get_there(fake, log):
    hopeless = fake("hopeless", PASSES, PASSES, cost=Cost(value=math.inf))
    found = run(
        stage(hopeless, fake("b", NOTHING, NOTHING, EXACT), fake("c", *[NOTHING] * 9)), max_width=TOLERANCE
    )
    assert log == ["hopeless 0.05", "b 0.05", "c 0.05", "b 0.2", "c 0.2", "b 0.8"]
    assert found.evidence.interval == EXACT


def test_without_requiring_it_an_open_verdict_is_an_answer(fake, log):
    found = run(stage(fake("a", *[OPEN] * 9), optional_work=0.2), is_required=False)
    assert (log, found.stopped_by) == (["a 0.05", "a 0.2"], None)


def test_a_final_outcome_supersedes_the_methods_for_its_quantity(fake, log):
    first, second, other = fake("a", OPEN, is_final=True), fake("b", EXACT), fake("c", OPEN, is_final=True)
    first.computes = second.computes = "one number"
    last = fake("d", EXACT)
    last.computes = "another"
    assert run(stage(first, second, other, last)).stopped_by == "size"
    assert log == ["a 0.05", "c 0.05"]


@pytest.mark.parametrize(
    ("ending", "cause"),
    [
        (MemoryError(), "memory"),
        (OutOfBudget("memory"), "memory"),
        (_native.GaveUp(), "size"),
        (OPEN, "size"),
    ],
)
def test_a_method_that_fails_ends_alone_and_keeps_its_interval(fake, ending, cause):
    found = run(stage(fake("a", OPEN, ending), fake("b", NOTHING, NOTHING, (0, 0.998))))
    assert (found.evidence[:3], found.stopped_by) == (((0.98, 0.998), "a", "b"), cause)
    assert run(stage(fake("a", OPEN, ending), fake("b", NOTHING, NOTHING, PASSES))).stopped_by is None


def test_a_timeout_ends_all_and_is_reported_unless_the_work_was_optional(fake, log):
    def stages(first):
        last = stage(
            fake("b", OutOfBudget("timeout")), fake("c", EXACT), optional_work=0.2, stops_quietly=True
        )
        return stage(fake("a", first), allowance=0.05), last

    assert (run(*stages(OPEN)).stopped_by, run(*stages(PASSES)).stopped_by) == ("timeout", None)
    assert log == ["a 0.05", "b 0.05"] * 2


def test_a_fallback_counts_only_after_a_stop_but_may_always_contradict(fake):
    def run_with(*script):
        return run(stage(fake("a", PASSES), allowance=0.05, is_fallback=True), stage(fake("b", *script)))

    assert run_with((0.991, 1)).evidence[:3] == ((0.991, 1), "b", None)
    assert run_with(OPEN, OutOfBudget("timeout")).evidence[:3] == (PASSES, "a", "a")
    with pytest.raises(ArithmeticError):
        run_with((0, 0.5))


def test_a_random_test_joins_at_a_stall_and_counts_only_within_the_goals_risk(fake, log):
    def answer(tested, **keywords):
        tests = [fake("test", tested, risk=0.01)]
        return solver(stage(fake("a", *[OPEN] * 4), when_stalled=lambda: tests)).solve(goal(**keywords))

    allowed = answer(PASSES, max_risk=0.01)
    assert log == [
        "a 0.05",
        "a 0.2",
        "test 0.8",
    ]
    assert (allowed.finding.interval, allowed.finding.evidence.risk, allowed.algorithm) == (
        PASSES,
        0.01,
        "test",
    )
    for refused in (answer(PASSES), answer(PASSES, max_risk=0.009), answer((0, 0.5), max_risk=0.01)):
        assert (refused.finding.interval, refused.finding.evidence.risk) == (OPEN, 0)
        assert refused.estimate.risk == 0.01


def test_the_risks_of_two_tests_add_up(fake):
    def found(max_risk):
        tests = [fake("low", (0.985, 1), risk=0.25), fake("high", (0, 0.988), risk=0.25)]
        return run(stage(fake("a", OPEN), when_stalled=lambda: tests), max_risk=max_risk).evidence

    assert found(0.5)[:4] == ((0.985, 0.988), "low", "high", 0.5)
    assert found(0.4)[:4] == ((0.985, 0.999), "low", "a", 0.25)


def test_a_later_proof_replaces_a_test_that_has_missed(fake):
    tests = [fake("test", (0.98, 0.992), risk=0.1)]
    found = run(stage(fake("a", OPEN, OPEN, PASSES), when_stalled=lambda: tests), max_risk=0.1)
    assert (found.interval, found.evidence.risk) == (PASSES, 0)


def test_a_solver_that_is_asked_again_goes_on_where_it_stopped(fake, log):
    asked = solver(stage(fake("a", OPEN, PASSES, (0.996, 0.998), EXACT)))
    assert asked.solve(goal(eps=0.1)).finding.interval == OPEN
    assert asked.solve(goal(eps=0.05)).finding.interval == OPEN
    assert asked.solve(goal()).finding.interval == PASSES
    other_candidate = Interval(0.9, 0.9955)
    assert asked.solve(Goal(lambda ours: ours.lower > other_candidate.upper)).finding.interval == (
        0.996,
        0.998,
    )
    assert len(log) == 3


def test_an_interval_is_kept_within_the_range_of_its_quantity(fake):
    def found(*interval):
        return solver(stage(fake("a", interval)), within=Interval(-2, 2)).solve(Goal(lambda _: False)).finding

    assert found(-5, 1.5).interval == (-2, 1.5)
    with pytest.raises(ArithmeticError):
        found(3, 4)
    with pytest.raises(ArithmeticError):
        Interval(-2, 1.5).widened(angle=0.1)
