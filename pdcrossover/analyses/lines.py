"""The effects that a summary lists: treatment, period and carryover."""

from collections.abc import Sequence
from dataclasses import dataclass

from pdcrossover.analyses.effects import Effect, Estimator
from pdcrossover.analyses.linear import Linear, linear_model
from pdcrossover.analyses.sample import Sample, find_pairs
from pdcrossover.analyses.tables import Remark
from pdcrossover.data.terms import CARRYOVER
from pdcrossover.models.arrays import Pair


@dataclass(frozen=True)
class Line:
    term: str
    levels: Pair
    contrast: str
    effect: Effect
    notes: Sequence[Remark] = ()  # Besides the effect's own
    added: bool = False  # Whether it comes from a second fit, with carryover added to the study's terms


def effect_lines(sample: Sample, model: Estimator, pairs: object) -> list[Line]:
    compared, notes = find_pairs(sample, pairs, testing=False)
    periods = sample.plan.periods
    lines = [Line("treatment", p, sample.pair_label(p), model.contrast("treatment", *p), notes) for p in compared]
    if sample.trial.model.has("period"):
        for period in range(1, len(periods)):
            label = sample.contrast(periods[period], periods[0])
            lines.append(Line("period", (period, 0), label, model.contrast("period", period, 0)))

    carrying = model
    if not sample.is_classic:
        carrying = (model if isinstance(model, Linear) else linear_model(sample)).with_carryover()
    added = carrying is not model
    note = (added, "From the model with carryover added. The other rows are not adjusted for carryover.")
    for pair in compared:
        lines.append(Line(CARRYOVER, pair, sample.pair_label(pair), carrying.contrast(CARRYOVER, *pair), [note], added))
    return lines
