"""The effects that a summary lists: treatment, period and carryover."""

from dataclasses import dataclass, replace

from pdcrossover.analyses.effects import Effect, Estimator
from pdcrossover.analyses.linear import Linear, estimator, linear_model
from pdcrossover.analyses.sample import Sample, find_pairs
from pdcrossover.data.terms import CARRYOVER
from pdcrossover.models.arrays import Pair


@dataclass(frozen=True)
class Line:
    term: str
    levels: Pair
    contrast: str
    effect: Effect
    added: bool = False  # Whether it comes from a second fit, with carryover added to the study's terms


def effect_lines(sample: Sample, pairs: object) -> list[Line]:
    compared, notes = find_pairs(sample, pairs, testing=False)
    model, periods = estimator(sample), sample.plan.periods
    lines = []
    for pair in compared:
        effect = model.contrast("treatment", *pair)
        lines.append(Line("treatment", pair, sample.pair_label(pair), replace(effect, notes=[*notes, *effect.notes])))
    if sample.trial.model.has("period"):
        for period in range(1, len(periods)):
            label = sample.contrast(periods[period], periods[0])
            lines.append(Line("period", (period, 0), label, model.contrast("period", period, 0)))

    carrying: Estimator = model
    if not sample.is_classic:
        carrying = (model if isinstance(model, Linear) else linear_model(sample)).with_carryover()
    added = carrying is not model
    note = (added, "From the model with carryover added. The other rows are not adjusted for carryover.")
    for pair in compared:
        effect = carrying.contrast(CARRYOVER, *pair)
        lines.append(
            Line(CARRYOVER, pair, sample.pair_label(pair), replace(effect, notes=[note, *effect.notes]), added)
        )
    return lines
