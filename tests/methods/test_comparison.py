"""A comparison shares its rounds among the comparers."""

import pytest

from noisyeq_cli.base.options import Options
from noisyeq_cli.checking.run import open_context
from noisyeq_cli.methods.comparers.comparer import Comparer, Comparison
from noisyeq_cli.solver.evidence import Evidence
from noisyeq_cli.solver.interval import Interval
from noisyeq_cli.solver.method import Finding


def comparer_with_widths(widths, allowances):
    """Returns a comparer whose steps give intervals of these widths, and record their allowances."""

    class Fake(Comparer):
        def step(self, allowance):
            allowances.append(allowance)
            width = widths[len(allowances) - 1]
            return Finding(Evidence(Interval(0.5 - width / 2, 0.5 + width / 2)))

    return Fake


@pytest.mark.parametrize(
    ("widths", "long_steps"),
    [([0.1, 0.01], []), ([0.1, 0.09], [3.2]), ([0.4, 0.1], [0.8])],
    ids=["always", "at first", "later"],
)
def test_others_wait_in_long_rounds_while_one_comparer_halves_the_interval(widths, long_steps):
    others = []
    kinds = [comparer_with_widths([1, 0.45, *widths], []), comparer_with_widths([1] * 4, others)]
    with open_context(Options(eps=0.5, jobs=1)) as context:
        comparison = Comparison(kinds, None, context)
        for allowance in (0.2, 0.8, 3.2):
            comparison.step(allowance)
    assert others[1:] == [0.2, *long_steps]
