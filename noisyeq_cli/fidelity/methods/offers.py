"""The methods of each stage, in the order in which they step. The strategy drops those that do not apply."""

from dataclasses import replace

from noisyeq_cli.fidelity.backends.engine import BACKENDS
from noisyeq_cli.fidelity.comparers.stabilizers import is_mostly_ancillas
from noisyeq_cli.fidelity.context import Context
from noisyeq_cli.fidelity.evidence import Evidence
from noisyeq_cli.fidelity.method import Method
from noisyeq_cli.fidelity.methods.collective import Collective
from noisyeq_cli.fidelity.methods.free_phases import FromGuessedPhases, for_all_phases, over_all_phases
from noisyeq_cli.fidelity.methods.individual import Individual
from noisyeq_cli.fidelity.methods.linear import LinearBounds, Variant
from noisyeq_cli.fidelity.methods.widening import Widened, against_own_gates
from noisyeq_cli.fidelity.question import Question
from noisyeq_cli.lowering.process import Process
from noisyeq_cli.miter.miter import Miter
from noisyeq_cli.miter.ring import Ring, build_ring

# Up to two depolarizing sites, Algorithm I is as fast as II, and its network half as wide: see the
# crossover in docs/performance.md.
_FEW_TERMS = 16
# Gates cancel only between sites, so setting a circuit against its own gates needs this many for each.
_GATES_PER_SPARSE_SITE = 8
# It widens F by up to this angle, and a wider interval is rarely better than the bounds'.
_SMALL_ANGLE = 0.01


def bounds(question: Question) -> list[Method]:
    return _bounds_for(Variant(question.miter), question)


def bounds_without_routed_ancillas(question: Question) -> list[Method]:
    variant = question.without_routed_ancillas
    return _bounds_for(variant, question) if variant else []


def bounds_with_coherent_noise_as_gates(question: Question) -> list[Method]:
    miter, error = question.for_bounds
    if not any(channel.is_coherent for channel in miter.noisy.channels):
        return []
    as_gates = replace(miter, noisy=miter.noisy.with_coherent_noise_as_gates())
    return _bounds_for(Variant(as_gates, error), question)


def bounds_with_resets_as_gates(question: Question) -> list[Method]:
    miter = question.miter
    return _bounds_for(Variant(miter.dilated()), question) if miter.noisy.can_be_dilated else []


def _bounds_for(variant: Variant, question: Question) -> list[Method]:
    method = LinearBounds(variant, question.context)
    question.bounds.append(method)
    return [method]


def nothing_new(question: Question) -> list[Method]:
    return []


def stabilizers(question: Question) -> list[Method]:
    miter, context = question.miter, question.context
    if (
        not miter.noisy.channels
        or miter.free_phases
        or context.options.backend != "auto"
        or not is_mostly_ancillas(miter)
    ):
        return []
    from noisyeq_cli.fidelity.methods.clifford import Stabilizers

    return [Stabilizers(miter.dilated().mapped(Process.flattened), context)]


def algorithm_2(miter: Miter, context: Context) -> list[Method]:
    return _algorithm_2(_ring(miter, context), context)


def both_algorithms(miter: Miter, context: Context) -> list[Method]:
    return _both_algorithms(_ring(miter, context), context)


def contractions(question: Question) -> list[Method]:
    """Both algorithms, on the smallest networks that can be had."""
    variant = question.for_contraction
    ring = _ring(variant.miter, question.context)
    methods = _against_own_gates(question, len(ring.steps)) + _both_algorithms(ring, question.context)
    return _for_the_question(methods, variant, question)


def named_algorithm(question: Question) -> list[Method]:
    """As in the paper, Algorithm I stops once the verdict is settled."""
    miter, context, options = question.miter, question.context, question.context.options

    def settles(evidence: Evidence) -> bool:
        if miter.free_phases:
            evidence = for_all_phases(evidence, question.bounds)
        return evidence.interval.verdict(options.eps) != "undecided"

    ring = _ring(miter, context)
    if options.algorithm == "collective":
        methods = _algorithm_2(ring, context)
    else:
        methods = [Individual(ring, context, None if options.exact else settles)]
    return _for_the_question(methods, Variant(miter), question)


def _ring(miter: Miter, context: Context) -> Ring:
    context.budget.report("simplifying")
    return build_ring(miter, context.budget, simplify=context.options.simplify)


def _algorithm_2(ring: Ring, context: Context) -> list[Method]:
    return [Collective(ring, context, backend.name) for backend in BACKENDS]


def _both_algorithms(ring: Ring, context: Context) -> list[Method]:
    first, second = Individual(ring, context), _algorithm_2(ring, context)
    return [first, *second] if first.total_terms <= _FEW_TERMS else [*second, first]


def _against_own_gates(question: Question, plain_size: int) -> list[Method]:
    """Compiled gates cancel against their own inverse, but not against their source's."""
    noisy, context, gates = question.miter.noisy, question.context, question.gates
    is_sparse = 0 < _GATES_PER_SPARSE_SITE * sum(noisy.channels.values()) < len(noisy.gates)
    if not is_sparse or not context.options.simplify or gates is None or gates.angle >= _SMALL_ANGLE:
        return []

    def if_much_smaller(own: Miter) -> list[Method]:
        ring = _ring(own, context)
        return _both_algorithms(ring, context) if 2 * len(ring.steps) < plain_size else []

    return against_own_gates(question.miter, gates.angle, if_much_smaller)


def _for_the_question(methods: list[Method], variant: Variant, question: Question) -> list[Method]:
    """From methods for a variant and its guessed phases.

    The variant's error comes first, since the any-unitary bound may magnify an error in what it is given.
    """

    def widened(some: list[Method]) -> list[Method]:
        return [Widened(method, fidelity=variant.error) for method in some]

    if not variant.miter.free_phases:
        return widened(methods)
    from_guess = [FromGuessedPhases(method, question.bounds) for method in widened(methods)]
    return [*from_guess, *widened(over_all_phases(variant.miter, question.context))]
