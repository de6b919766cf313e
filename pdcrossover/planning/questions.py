"""A planned test: its hypothesis, its precision, and its power in any scenarios."""

from dataclasses import dataclass, replace
from typing import Protocol

import numpy as np

from pdcrossover.inference.student import critical_t
from pdcrossover.models.arrays import Floats, Ints
from pdcrossover.planning.exact import rejection_chance
from pdcrossover.planning.precision import Precision


@dataclass(frozen=True)
class Scenarios:
    """Equal-length arrays, on the scale of the analysis. A limit that the test lacks is infinite."""

    n: Floats
    effect: Floats
    sd_within: Floats
    alpha: Floats  # Of each test
    low: Floats
    high: Floats

    def __len__(self) -> int:
        return len(self.sd_within)

    def select(self, at: Ints) -> "Scenarios":
        return replace(self, **{name: values[at] for name, values in vars(self).items()})


class Question(Protocol):
    @property
    def precision(self) -> Precision: ...

    @property
    def fewest(self) -> float:
        """The fewest subjects with which the test can be run."""

    def power(self, scenarios: Scenarios) -> Floats: ...


@dataclass(frozen=True)
class ExactTest:
    """A t test that the effect is between the limits or, if ``two_sided``, that it is not at them."""

    precision: Precision
    two_sided: bool

    @property
    def fewest(self) -> float:
        return self.precision.fewest

    def power(self, scenarios: Scenarios) -> Floats:
        std_error, df = self.precision.std_error(scenarios.sd_within, scenarios.n), self.precision.df(scenarios.n)
        above, below = (scenarios.effect - scenarios.low) / std_error, (scenarios.high - scenarios.effect) / std_error
        if not self.two_sided:
            return rejection_chance(
                np.minimum(above, below), np.maximum(above, below), critical_t(df, scenarios.alpha), df
            )
        t, far = critical_t(df, scenarios.alpha / 2), np.full(len(df), np.inf)
        return np.minimum(rejection_chance(above, far, t, df) + rejection_chance(below, far, t, df), 1.0)
