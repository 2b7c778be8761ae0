"""The strategy's choices, with methods that only play back outcomes."""

import math
from dataclasses import replace

import pytest

from noisyeq_cli.base.budget import Budget, OutOfBudget
from noisyeq_cli.base.options import Options
from noisyeq_cli.fidelity import strategy
from noisyeq_cli.fidelity.context import Context
from noisyeq_cli.fidelity.evidence import Evidence
from noisyeq_cli.fidelity.interval import Interval
from noisyeq_cli.fidelity.method import Cost, Method, Outcome, Quantity
from noisyeq_cli.fidelity.methods import free_phases, offers
from noisyeq_cli.fidelity.methods.linear import Variant
from noisyeq_cli.fidelity.methods.widening import against_own_gates
from noisyeq_cli.fidelity.question import Question
from noisyeq_cli.fidelity.rounds import Stage, run_stages
from noisyeq_cli.miter.miter import Miter
from noisyeq_cli.parallel.threads import ThreadExecutor
from noisyeq_cli.tdd.contraction import GaveUp
from tests.circuits import brickwork
from tests.oracle import qasm
from tests.reading import lowered

# At the default eps of 0.01.
OPEN, PASSES, EXACT = (0.98, 0.999), (0.995, 0.999), (0.997, 0.997)
NOTHING = (0, 1)


class Fake(Method):
    """Each step plays the next entry: an interval, or an exception. The last one exhausts it."""

    def __init__(self, log, name, *script, cost=None, applies=True, **flags):
        self.algorithm, self._log, self._script = name, log, list(script)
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
        evidence = Evidence.of_bound(self.algorithm, Interval(*entry))
        return Outcome(evidence, exhausted=not self._script, **self._flags)


@pytest.fixture
def log():
    return []


@pytest.fixture
def fake(log):
    return lambda *args, **keywords: Fake(log, *args, **keywords)


def stage(*methods, allowance=math.inf, **keywords):
    return Stage(lambda _: list(methods), allowance, **keywords)


def question(noisy=None, **options):
    process = lowered(noisy or qasm("h q;\n#pragma braket noise bit_flip(0.1) q\n", 1))
    return Question(
        Miter(process.without_channels(), process), Context(Options(**options), Budget(), ThreadExecutor(1))
    )


def run(*stages, insist=True, **options):
    return run_stages(stages, question(**options), insist=insist)


def test_methods_alternate_with_growing_allowances_until_the_verdict_is_settled(fake, log):
    found = run(stage(fake("a", *[OPEN] * 9), fake("b", NOTHING, NOTHING, (0.995, 1), EXACT)))
    assert log == ["a 0.05", "b 0.05", "a 0.2", "b 0.2", "a 0.8", "b 0.8"]
    assert (found.evidence, found.algorithm, found.stopped_by) == ((PASSES, "b", "a"), "b", None)


def test_a_method_that_does_not_apply_is_left_out_and_a_costly_one_waits(fake, log):
    run(stage(fake("no", EXACT, applies=False), fake("costly", EXACT, cost=Cost(step=4))))
    assert log == ["costly 0.8"]


def test_an_early_stage_keeps_to_its_allowance_and_joins_the_last_one(fake, log):
    run(stage(fake("a", OPEN, OPEN, OPEN, PASSES), allowance=0.2), stage(fake("b", *[NOTHING] * 9)))
    assert log == ["a 0.05", "a 0.2", "b 0.05", "a 0.05", "b 0.2", "a 0.2"]


def test_a_method_that_would_only_add_digits_waits_for_the_last_stage(fake, log):
    run(stage(fake("a", OPEN, PASSES, only_refines=True), allowance=3.2), stage(fake("b", NOTHING)))
    assert log == ["a 0.05", "b 0.05", "a 0.05"]


def test_an_answer_skips_the_stages_that_are_not_cheap(fake, log):
    first = stage(fake("a", PASSES), allowance=0.05)
    run(first, stage(fake("b", EXACT)), stage(fake("c", EXACT), unasked=0.2, unasked_if=lambda _: False))
    assert log == ["a 0.05"]


def test_unasked_only_cheap_methods_go_on_and_a_gamble_gets_one_step(fake, log):
    slow = [NOTHING] * 9
    last = [
        fake("sure", *slow),
        fake("gamble", *slow, cost=Cost(value=None)),
        fake("dear", cost=Cost(value=2)),
    ]
    run(stage(fake("a", PASSES, EXACT), allowance=0.05), stage(*last, unasked=0.2))
    assert log == ["a 0.05", "sure 0.05", "gamble 0.05", "sure 0.2"]


def test_exact_goes_on_but_not_with_a_method_that_cannot_get_there(fake, log):
    hopeless = fake("hopeless", PASSES, PASSES, cost=Cost(value=math.inf))
    found = run(stage(hopeless, fake("b", NOTHING, NOTHING, EXACT), fake("c", *[NOTHING] * 9)), exact=True)
    assert log == ["hopeless 0.05", "b 0.05", "c 0.05", "b 0.2", "c 0.2", "b 0.8"]
    assert found.evidence.interval == EXACT


def test_without_insisting_an_open_verdict_is_an_answer(fake, log):
    found = run(stage(fake("a", *[OPEN] * 9), unasked=0.2), insist=False)
    assert (log, found.stopped_by) == (["a 0.05", "a 0.2"], None)


def test_a_final_outcome_supersedes_the_methods_for_its_quantity(fake, log):
    first, second, other = fake("a", OPEN, is_final=True), fake("b", EXACT), fake("c", OPEN, is_final=True)
    first.quantity = second.quantity = Quantity.AGREEMENT
    last = fake("d", EXACT)
    last.quantity = Quantity.FIDELITY_OF_GUESS
    assert run(stage(first, second, other, last)).stopped_by == "size"
    assert log == ["a 0.05", "c 0.05"]


@pytest.mark.parametrize(
    ("ending", "cause"),
    [(MemoryError(), "memory"), (OutOfBudget("memory"), "memory"), (GaveUp(), "size"), (OPEN, "size")],
)
def test_a_method_that_fails_ends_alone_and_keeps_its_interval(fake, ending, cause):
    found = run(stage(fake("a", OPEN, ending), fake("b", NOTHING, NOTHING, (0, 0.998))))
    assert (found.evidence, found.stopped_by) == (((0.98, 0.998), "a", "b"), cause)
    assert run(stage(fake("a", OPEN, ending), fake("b", NOTHING, NOTHING, PASSES))).stopped_by is None


def test_a_timeout_ends_all_and_is_reported_unless_the_work_was_unasked(fake, log):
    def stages(first):
        last = stage(fake("b", OutOfBudget("timeout")), fake("c", EXACT), unasked=0.2, stops_quietly=True)
        return stage(fake("a", first), allowance=0.05), last

    assert (run(*stages(OPEN)).stopped_by, run(*stages(PASSES)).stopped_by) == ("timeout", None)
    assert log == ["a 0.05", "b 0.05"] * 2


def test_a_fallback_counts_only_after_a_stop_but_may_always_contradict(fake):
    def run_with(*script):
        return run(stage(fake("a", PASSES), allowance=0.05, is_fallback=True), stage(fake("b", *script)))

    assert run_with((0.991, 1)).evidence == ((0.991, 1), "b", None)
    assert run_with(OPEN, OutOfBudget("timeout")).evidence == (PASSES, "a", "a")
    with pytest.raises(ArithmeticError):
        run_with((0, 0.5))


def offered_by(stages, asked, first):
    """The real stages that are entered, if the first gives this interval and the others nothing."""
    log = []

    def faked(real):
        script = first if real is stages[0] else NOTHING
        return replace(real, offer=lambda _: [Fake(log, real.offer.__name__, script)])

    run_stages([faked(real) for real in stages], asked)
    return [entry.split()[0].removeprefix("bounds_") for entry in log]


def test_the_stages_of_auto():
    cheap = ["stabilizers", "bounds", "without_routed_ancillas"]
    coherent, resets, last = "with_coherent_noise_as_gates", "with_resets_as_gates", "contractions"
    assert offered_by(strategy.AUTO, question(), OPEN) == [*cheap, coherent, resets, last]
    assert offered_by(strategy.AUTO, question(), PASSES) == [*cheap, coherent, last]
    assert offered_by(strategy.AUTO, question(), EXACT) == [*cheap, coherent]
    assert offered_by(strategy.AUTO, question(qasm("h q;", 1)), PASSES) == [*cheap, coherent]
    assert offered_by(strategy.AUTO, question(brickwork(50, 50)), PASSES) == cheap


def test_widening_by_an_angle_checks_its_premises(fake):
    def methods(miter, angle=0.1):
        return against_own_gates(miter, angle, lambda _: [fake("a", (1, 1))])

    plain = question(qasm("cx q[0], q[1];", 2)).miter
    (widened,) = methods(plain)
    assert widened.step(1).interval == pytest.approx((math.cos(0.1) ** 2, 1))
    assert methods(plain, math.inf) == []
    assert methods(Miter(lowered(qasm("", 1)), replace(plain.noisy, inputs=(0,), outputs=(0,)))) == []
    assert methods(replace(plain, ideal=replace(plain.ideal, inputs=(0,)))) == []
    assert methods(Miter(question().miter.noisy, question().miter.noisy)) == []


def test_the_bound_over_all_phases_is_given_the_error_of_a_variant(monkeypatch):
    guesses = []
    monkeypatch.setattr(free_phases, "for_all_phases", lambda guess, _: guesses.append(guess) or guess)
    asked = question()
    asked.miter = replace(asked.miter, free_phases=frozenset({0}))
    asked.without_routed_ancillas = Variant(asked.miter, 1e-12)
    offers.contractions(asked)[0].step(1)
    assert guesses[0].interval.upper >= 0.9 + 1e-12
