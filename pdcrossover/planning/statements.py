"""A sentence for each scenario, fit for a protocol."""

import math
from typing import Any

import numpy as np
import pandas as pd

from pdcrossover.planning.request import Setting

_SPREAD_WORDS = {
    "sd_within": "a within-subject SD",
    "sd_period": "an SD of half the period differences",
    "sd_paired": "an SD of the paired differences",
}


def statements(setting: Setting, table: pd.DataFrame, solved_for: str) -> list[str]:
    rows: Any = table.itertuples(index=False)
    return [row.note or _statement(setting, row, solved_for) for row in rows]


def _statement(setting: Setting, row: Any, solved_for: str) -> str:
    design = setting.layout.design
    if row.allocation:
        split = f"allocated {row.allocation}"
    else:
        split = f"{row.n_per_sequence:,.0f} per sequence" if row.n_per_sequence.is_integer() else "shared equally"
    # Rounding down never claims a power that the trial lacks.
    power = min(math.floor(1000 * row.power + 1e-6), 999) / 10
    spread = (
        f"a within-subject CV of {100 * row.cv:.4g}%"
        if setting.spread == "cv"
        else f"{_SPREAD_WORDS[setting.spread]} of {getattr(row, setting.spread):.4g}"
    )
    effect = f"a true {'ratio' if setting.scale == 'log' else 'difference'} of {row.effect:.4g}"
    if solved_for == "effect":
        effect += " (the least favourable with this power)"
    text = (
        f"In a crossover trial with the {design.name} design ({', '.join(design.sequences)}), {row.n:,} subjects "
        f"({split}) give {power:g}% power to {_aim(setting, row)}, assuming {effect} and {spread}."
    )
    if setting.adjust and setting.pairs > 1:
        text += f" The level is {row.alpha:g} divided among {setting.pairs} pairwise comparisons (Bonferroni)."
    if row.simulations:
        text += f" The power is estimated from {row.simulations:,} simulated trials."
    if row.dropout:
        text += f" To allow for {100 * row.dropout:.4g}% dropout, {row.n_enrolled:,} subjects are to be enrolled."
    return text


def _aim(setting: Setting, row: Any) -> str:
    level = f"the {row.alpha_per_test:.4g} level"
    if row.simulations:
        return f"show bioequivalence under the {row.test} rule at {level}"
    if setting.limits is not None:
        return f"show equivalence within {row.limit_low:g} to {row.limit_high:g} by two one-sided t-tests at {level}"
    if setting.test == "difference":
        return f"detect a difference by a two-sided t-test at {level}"
    claim = "non-inferiority" if setting.test == "noninferiority" else "superiority"
    measure = "ratio" if setting.scale == "log" else "difference"
    side, bound = "above" if setting.higher == "better" else "below", setting.bound(np.array(row.margin)) + 0.0
    return (
        f"show {claim} (a {measure} {side} {bound:g}, higher being {setting.higher}) by a one-sided t-test at {level}"
    )
