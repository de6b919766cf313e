"""What every model gives the analyses: effects, with the reasons why some cannot be had."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol

from pdcrossover.analyses.sample import Sample
from pdcrossover.analyses.tables import Remark
from pdcrossover.models.arrays import Estimate, Floats, Ints, Pair


@dataclass(frozen=True)
class Effect:
    estimate: Estimate
    n: Ints
    std_dev: Floats
    model: str
    failures: Sequence[Remark]
    notes: Sequence[Remark] = ()


class Estimator(Protocol):
    def contrast(self, term: str, level: int, baseline: int) -> Effect:
        """One level of treatment, period or carryover minus another."""

    def reference_mean(self, pair: Pair) -> Effect:
        """The least-squares mean that goes with the pair's contrast."""


def no_error_estimate(sample: Sample, df: Floats, std_dev: Floats, fix: str) -> list[Remark]:
    return [
        (df < 1, f"There are too few subjects with data to estimate the error (0 degrees of freedom). {fix}"),
        (
            ~sample.varies(std_dev),
            "There is no within-subject variation, so there is no standard error. Check that the response is not "
            "constant, and that one period is not a copy of another.",
        ),
    ]
