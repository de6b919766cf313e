"""Recovering a within-subject CV from a published confidence interval."""

import math
from collections.abc import Sequence

from pdcrossover import capacity
from pdcrossover.designs import Design
from pdcrossover.errors import CrossoverError, number, whole
from pdcrossover.inference.scaling import cv_from_sd
from pdcrossover.inference.student import critical_t
from pdcrossover.planning.precision import make_layout


def cv_from_interval(
    conf_low: float,
    conf_high: float,
    n: int | None = None,
    *,
    allocation: Sequence[int] | None = None,
    design: str | Design = "2x2",
    model: str | None = None,
    conf_level: float = 0.90,
) -> float:
    """The within-subject CV, as a fraction, that a confidence interval for a ratio implies.

    Parameters
    ----------
    conf_low, conf_high
        The limits, both as ratios or both in percent.
    n, allocation
        The total number of subjects, taken as shared equally, or the exact counts by sequence. If the sequences were
        unequal, ``n`` gives a CV that is too high.
    design, model
        Those of the published analysis, as for :func:`power`.
    conf_level
        The level of the interval.

    Examples
    --------
    >>> round(pdx.cv_from_interval(0.883128, 1.069275, 24), 4)
    0.1947
    """
    low = number("conf_low", conf_low, 0, example="0.91")
    high = number("conf_high", conf_high, low, 50 * low, example="1.15")
    tail = (1 - number("conf_level", conf_level, 0, 1, example="0.90")) / 2
    layout = make_layout(design, allocation)
    if (n is None) == (layout.allocation is None):
        raise CrossoverError("Give the number of subjects once: as n or as allocation=.")
    precision = layout.precision(layout.model(model), [(1, 0)])
    total = whole(
        "n", sum(layout.allocation) if layout.allocation else n, math.ceil(precision.fewest), capacity.SUBJECTS
    )
    std_error = math.log(high / low) / (2 * critical_t(precision.df(total), tail))
    return float(cv_from_sd(std_error / precision.std_error(1.0, total)))
