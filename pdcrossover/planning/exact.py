"""Exact power of t tests, as an integral over the distribution of the estimated standard deviation.

With s the estimated over the true SD, both one-sided tests reject with chance Phi(near - t s) - Phi(t s - far), where
near and far are the distances from the true effect to the limits in standard errors. Its mean over s is the
difference of two of Owen's Q functions; with far infinite, it is a noncentral t tail.
"""

import math
from functools import cache

import numpy as np
import scipy

from pdcrossover.models.arrays import Floats

_REACH = 6.3  # In standard normal units: the tails beyond hold under 1e-9.
_NODES = 32
_CHUNK = 512  # Scenarios at a time, to stay in the processor's cache.


def rejection_chance(near: Floats, far: Floats, t: Floats, df: Floats) -> Floats:
    """The chance that an estimate is more than ``t`` estimated standard errors inside both limits."""
    mode = np.sqrt((df - 1) / df)
    spread = np.sqrt(2 / (9 * df))
    rarely_below = np.maximum(mode - _REACH / np.sqrt(2 * df), 0.0)
    rarely_above = (1 - spread**2 + _REACH * spread) ** 1.5  # By Wilson and Hilferty's approximation
    # Rejection is certain below `start` and impossible above `stop`, so the nodes go where the chance is changing.
    certain = (near - _REACH) / t
    start = np.clip(certain, rarely_below, rarely_above)
    stop = np.clip(np.minimum(near + _REACH, (near + far) / 2) / t, start, rarely_above)

    chance = np.zeros(len(near))
    head = certain > rarely_below
    chance[head] = scipy.special.chdtr(df[head], df[head] * certain[head] ** 2)
    nodes, weights = _quadrature()
    scale = _log_density_at_one(df)
    open_cases = np.flatnonzero(stop > start)
    for first in range(0, len(open_cases), _CHUNK):
        at = open_cases[first : first + _CHUNK]
        width = stop[at] - start[at]
        s = start[at] + width * nodes[:, None]
        density = np.exp(scale[at] + (df[at] - 1) * np.log(s) + df[at] / 2 * (1 - s) * (1 + s))
        s *= t[at]
        rejects = scipy.special.ndtr(near[at] - s)
        if np.isfinite(far[at]).any():
            rejects -= scipy.special.ndtr(s - far[at])
        chance[at] += width * (weights @ (rejects * density))
    return np.clip(chance, 0.0, 1.0)


@cache
def _quadrature() -> tuple[Floats, Floats]:
    """Gauss-Legendre nodes and weights on 0 to 1."""
    nodes, weights = np.polynomial.legendre.leggauss(_NODES)
    return (nodes + 1) / 2, weights / 2


def _log_density_at_one(df: Floats) -> Floats:
    half = df / 2
    direct = half * np.log(half) - half - scipy.special.gammaln(half)
    stirling = np.log(half / (2 * np.pi)) / 2 - 1 / (12 * half)  # The direct form cancels badly at large df.
    return math.log(2) + np.where(half < 1000, direct, stirling)
