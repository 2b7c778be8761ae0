"""These functions choose the networks on which the paper's two algorithms run."""

from noisyeq_cli.methods.bounds.method import Variant
from noisyeq_cli.methods.contractions.algorithm_1 import Algorithm1
from noisyeq_cli.methods.contractions.algorithm_2 import Algorithm2
from noisyeq_cli.methods.contractions.free_phases import FromGuessedPhases, for_all_phases, over_all_phases
from noisyeq_cli.methods.contractions.widening import Widened, against_own_gates
from noisyeq_cli.methods.problem import Problem
from noisyeq_cli.miter.miter import Miter
from noisyeq_cli.miter.ring import Ring, build_ring
from noisyeq_cli.solver.context import Context
from noisyeq_cli.solver.evidence import Evidence
from noisyeq_cli.solver.method import Method
from noisyeq_cli.solver.quantity import FIDELITY

# Up to two depolarizing sites, Algorithm I is as fast as II, and its network half as wide: see the
# crossover in docs/performance.md.
_FEW_TERMS = 16
# Gates cancel only between sites, so setting a circuit against its own gates needs this many for each.
_GATES_PER_SPARSE_SITE = 8
# It widens F by up to this angle, and a wider interval is rarely better than the bounds'.
_SMALL_ANGLE = 0.01


def algorithm_2(miter: Miter, context: Context) -> list[Method]:
    return _algorithm_2(_ring(miter, context), context)


def both_algorithms(miter: Miter, context: Context) -> list[Method]:
    return _both_algorithms(_ring(miter, context), context)


def contractions(problem: Problem) -> list[Method]:
    """Returns both algorithms, on the smallest networks that can be had."""
    variant = problem.for_contraction
    ring = _ring(variant.miter, problem.context)
    methods = _against_own_gates(problem, len(ring.steps)) + _both_algorithms(ring, problem.context)
    return _for_the_miter(methods, variant, problem)


def named_algorithm(problem: Problem) -> list[Method]:
    """Returns the algorithm that `--algorithm` names.

    As in the paper, Algorithm I stops once the verdict is settled.
    """
    miter, context, options = problem.miter, problem.context, problem.context.options

    def settles(evidence: Evidence) -> bool:
        if miter.free_phases:
            evidence = for_all_phases(evidence, problem.bounds)
        return FIDELITY.verdict(evidence.interval, options.eps) != "undecided"

    ring = _ring(miter, context)
    if options.algorithm == "collective":
        methods = _algorithm_2(ring, context)
    else:
        methods = [Algorithm1(ring, context, None if options.exact else settles)]
    return _for_the_miter(methods, Variant(miter), problem)


def _ring(miter: Miter, context: Context) -> Ring:
    context.budget.report("simplifying")
    return build_ring(miter, context.budget, simplify=context.options.simplify)


def _algorithm_2(ring: Ring, context: Context) -> list[Method]:
    on_diagrams = Algorithm2(ring, context, "tdd")
    return [Algorithm2(ring, context, "dense", rival=on_diagrams), on_diagrams]


def _both_algorithms(ring: Ring, context: Context) -> list[Method]:
    first, second = Algorithm1(ring, context), _algorithm_2(ring, context)
    return [first, *second] if first.total_terms <= _FEW_TERMS else [*second, first]


def _against_own_gates(problem: Problem, plain_size: int) -> list[Method]:
    """Returns methods for the noisy circuit against its own gates, if that ring is much smaller.

    Compiled gates cancel against their own inverse, but not against their source's.
    """
    noisy, context, gates = problem.miter.noisy, problem.context, problem.gates
    is_sparse = 0 < _GATES_PER_SPARSE_SITE * sum(noisy.channels.values()) < len(noisy.gates)
    if not is_sparse or not context.options.simplify or gates is None or gates.angle >= _SMALL_ANGLE:
        return []

    def if_much_smaller(own: Miter) -> list[Method]:
        ring = _ring(own, context)
        return _both_algorithms(ring, context) if 2 * len(ring.steps) < plain_size else []

    return against_own_gates(problem.miter, gates.angle, if_much_smaller)


def _for_the_miter(methods: list[Method], variant: Variant, problem: Problem) -> list[Method]:
    """Wraps methods for a variant and its guessed phases, so that their intervals hold for the miter itself.

    The variant's error comes first, since the any-unitary bound may magnify an error in what it is given.
    """

    def widened(some: list[Method]) -> list[Method]:
        return [Widened(method, fidelity=variant.error) for method in some]

    if not variant.miter.free_phases:
        return widened(methods)
    from_guess = [FromGuessedPhases(method, problem.bounds) for method in widened(methods)]
    return [*from_guess, *widened(over_all_phases(variant.miter, problem.context))]
