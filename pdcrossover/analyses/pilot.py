"""Planning a trial from a pilot's own design and variance."""

from collections.abc import Callable, Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd

from pdcrossover.analyses.glossary import TABLES
from pdcrossover.analyses.sample import Sample, asked_scale, take_sample
from pdcrossover.analyses.tables import Impossible, Part, affected, only_where, tabulate
from pdcrossover.analyses.variance import pooled_model, within_variance
from pdcrossover.data.trial import Batch, Trial
from pdcrossover.designs import Design
from pdcrossover.errors import CrossoverError, choice
from pdcrossover.inference.limits import equivalence_limits
from pdcrossover.inference.scaling import cv_from_sd
from pdcrossover.planning import api, arguments
from pdcrossover.planning.precision import PLANNED_MODELS
from pdcrossover.planning.request import EXACT_TESTS, SPREADS
from pdcrossover.progress import progress


def from_pilot(
    trial: Trial, solve: Callable[..., pd.DataFrame], test: object, scale: str | None, options: Mapping[str, Any]
) -> pd.DataFrame:
    for name in options.keys() & set(SPREADS):
        raise CrossoverError(
            f"The study gives the variance, so {name}= has no place. Use pdx.{solve.__name__} for that."
        )
    tests = arguments.options("test", test)
    exact = all(each in EXACT_TESTS for each in tests)

    def build(batch: Batch) -> Iterator[Part]:
        chosen = asked_scale(batch, None if scale is None else choice("scale", scale, ("difference", "log")))
        if chosen is None and (not exact or ("equivalence" in tests and _are_ratios(options.get("limits")))):
            chosen = "log"
        sample = take_sample(trial, batch, chosen)
        model = pooled_model(sample)
        sd, failed = np.sqrt(within_variance(model)), affected(model.failures, len(sample))
        yield Part({}, failures=only_where(model.failures, failed), owners=np.flatnonzero(failed))

        own: dict[str, Any] = {} if "design" in options else {"design": _design(sample)}
        if own and exact and sample.model in PLANNED_MODELS:
            own["model"] = sample.model
        sized = solve is not api.power or any(
            options.get(name) is not None for name in ("n", "n_per_sequence", "allocation")
        )
        for analysis in progress(np.flatnonzero(~failed).tolist(), "Planning"):
            spread = {"cv": cv_from_sd(sd[analysis])} if sample.scale == "log" else {"sd_within": sd[analysis]}
            size = {} if sized or "design" in options else {"allocation": _completers(sample, analysis)}
            table = solve(test, **{**own, **options, **size, **spread})
            notes = [(True, f"The variance is estimated on {model.fixed.df[analysis]:g} df and treated as known.")]
            yield Part(
                {str(name): table[name].to_numpy() for name in table}, notes, owners=np.full(len(table), analysis)
            )

    names = ("response", *TABLES["power"], *(["statement"] if options.get("statement") else []))
    return tabulate(trial, "power", build, names)


def _are_ratios(limits: Any) -> bool:
    if limits is None:
        return True
    first = arguments.groups("limits", limits)[0]
    is_pair = len(arguments.options("limits", first)) == 2 and arguments.numbers("limits", first).min() < 1
    return is_pair and equivalence_limits(first, None).scale == "log"


def _design(sample: Sample) -> Design:
    if len(set(sample.plan.known_orders)) < 2:
        raise Impossible("The study does not show two whole sequences. Give design=.")
    return Design(dict.fromkeys(sample.plan.known_orders))


def _completers(sample: Sample, analysis: int) -> list[int]:
    complete = sample.panel.sequence[analysis, ~np.isnan(sample.panel.y[analysis]).any(axis=0)]
    orders = [sample.plan.orders[sequence] for sequence in complete]
    counts = [orders.count(order) for order in dict.fromkeys(sample.plan.known_orders)]
    if not all(counts):
        raise Impossible("A sequence has no complete subject, so the study's own size cannot be planned for. Give n=.")
    return counts
