"""Fieller's exact test and interval for a ratio of means (Locke 1984)."""

from dataclasses import dataclass

import numpy as np

from pdcrossover.inference.hypotheses import Tails
from pdcrossover.inference.student import critical_t, t_tails
from pdcrossover.models.arrays import Estimate, Floats


@dataclass(frozen=True)
class Fieller:
    """The ratio as 1 + difference / reference, which keeps its precision when the means are large."""

    difference: Estimate
    reference: Estimate
    covariance: Floats

    @property
    def estimate(self) -> Estimate:
        """The ratio, with its delta-method standard error."""
        change = self.difference.value / self.reference.value
        return Estimate(1 + change, self._std_error(change) / self.reference.value, self.difference.df)

    def tails(self, null: Floats | float) -> Tails:
        gap = self.difference.value - (null - 1) * self.reference.value
        return t_tails(gap / self._std_error(null - 1), self.difference.df)

    def interval(self, tail: Floats | float) -> tuple[Floats, Floats]:
        """NaN unless both means are clearly above zero."""
        difference, reference = self.difference, self.reference
        t = critical_t(difference.df, tail)
        a = reference.value**2 - (t * reference.std_error) ** 2
        b = difference.value * reference.value - t**2 * self.covariance
        c = difference.value**2 - (t * difference.std_error) ** 2
        exists = (reference.value > t * reference.std_error) & (self.tails(0.0).statistic > t)
        reach = np.where(exists, np.sqrt(b**2 - a * c), np.nan)
        return 1 + (b - reach) / a, 1 + (b + reach) / a

    def _std_error(self, change: Floats | float) -> Floats:
        variance = (
            self.difference.std_error**2 - 2 * change * self.covariance + (change * self.reference.std_error) ** 2
        )
        return np.sqrt(variance)
