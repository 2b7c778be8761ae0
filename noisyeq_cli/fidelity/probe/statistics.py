"""An interval for G from one random state. docs/bounds.md has the proof."""

import math

from noisyeq_cli.fidelity.interval import Interval


def interval_from(overlap: float, dimension: int, risk: float, error: float) -> Interval:
    """It misses with a probability of at most `risk`.

    `overlap` is ‖z†·W·z‖ for a unit vector z that is uniform in `dimension`, and W is known up to `error`.
    """
    distance = math.sqrt(2 * max(0.0, 1 - overlap))
    radius = 2 * math.sqrt(math.log(2 / risk) / (dimension - 1)) + error
    variance = 4 / (2 * dimension - 1)
    least_mean = max(0.0, 1 - ((distance + radius) ** 2 + variance) / 2)
    most_mean = 1 - max(0.0, distance - radius) ** 2 / 2
    return Interval.between(((dimension + 1) * least_mean**2 - 1) / dimension, most_mean**2)
