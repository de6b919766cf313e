"""Solving for the sample size or the effect, in all scenarios at once."""

import math
from dataclasses import replace

import numpy as np
import scipy

from pdcrossover import capacity
from pdcrossover.errors import CrossoverError
from pdcrossover.inference.roots import bisect
from pdcrossover.inference.student import critical_t
from pdcrossover.models.arrays import Flags, Floats
from pdcrossover.planning.questions import ExactTest, Question, Scenarios


def smallest_n(question: Question, scenarios: Scenarios, target: Floats, block: int) -> tuple[Floats, Floats]:
    """The multiple of ``block`` that reaches the target when the one below does not, and its power."""
    fewest, most = math.ceil(question.fewest / block), capacity.SUBJECTS // block
    trial = np.clip(np.ceil(_normal_n(question, scenarios, target) / block), fewest, most)
    fails, reaches = np.full(len(target), fewest - 1.0), np.full(len(target), np.inf)
    power = np.full(len(target), np.nan)
    active, stride = np.arange(len(target)), 1
    while active.size:
        found = question.power(replace(scenarios.select(active), n=trial[active] * block))
        enough = found >= target[active]
        reaches[active[enough]], power[active[enough]] = trial[active[enough]], found[enough]
        fails[active[~enough]] = trial[active[~enough]]
        if (fails >= most).any():
            raise CrossoverError(
                f"The power is out of reach with {capacity.SUBJECTS:,} subjects. "
                "Move the effect further from the limit."
            )
        active = np.flatnonzero(reaches - fails > 1)
        # Stride away from the first guess until the answer is bracketed, then halve the bracket.
        trial = np.where(
            np.isinf(reaches),
            np.minimum(fails + stride, most),
            np.maximum(reaches - stride, np.floor((fails + reaches) / 2)),
        )
        stride *= 2
    return reaches * block, power


def marginal_effect(question: Question, scenarios: Scenarios, target: Floats, *, upward: bool, steps: int) -> Floats:
    """The least favourable effect that has the target power, or NaN if none has.

    ``upward`` says that effects become more favourable upward from that one.
    """
    precision, sign = question.precision, 1.0 if upward else -1.0
    limit = scenarios.low if upward else scenarios.high
    t = critical_t(precision.df(scenarios.n), scenarios.alpha / 2)
    distant = 10 * (t + 1) * precision.std_error(scenarios.sd_within, scenarios.n)
    bounded = np.isfinite(scenarios.high - scenarios.low) & (scenarios.high > scenarios.low)
    best = np.where(bounded, limit + sign * (scenarios.high - scenarios.low) / 2, limit + sign * distant)
    # A scaled rule can pass more often than alpha at its limit.
    worst = limit if isinstance(question, ExactTest) else limit - sign * distant

    def reached(effect: Floats) -> Flags:
        return question.power(replace(scenarios, effect=effect)) >= target

    return np.where(reached(best), bisect(reached, best, worst, steps), np.nan)


def _normal_n(question: Question, scenarios: Scenarios, target: Floats) -> Floats:
    """A first guess from the normal approximation, nearly always within a step of the answer."""
    gaps = np.array([scenarios.effect - scenarios.low, scenarios.high - scenarios.effect])
    two_sided = isinstance(question, ExactTest) and question.two_sided
    near = np.abs(gaps[0]) if two_sided else gaps.min(axis=0)
    z = -scipy.special.ndtri(scenarios.alpha / (1 + two_sided))
    reach = z + scipy.special.ndtri(target)
    if not two_sided:
        # Newton's method brings in the chance of failing at the farther limit.
        ratio = np.minimum(gaps.max(axis=0) / near, 1e3)
        for _ in range(3):
            excess = scipy.special.ndtr(reach - z) - scipy.special.ndtr(z - ratio * reach) - target
            slope = np.exp(-((reach - z) ** 2) / 2) + ratio * np.exp(-((ratio * reach - z) ** 2) / 2)
            reach = reach - np.clip(excess * math.sqrt(2 * math.pi) / slope, -1, 1)
    precision = question.precision
    n: Floats = precision.factor * (scenarios.sd_within * reach / near) ** 2 + z**2 / (2 * precision.slope)
    return n
