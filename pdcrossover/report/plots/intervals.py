"""Confidence intervals against their limits."""

import textwrap
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from pdcrossover.errors import CrossoverError
from pdcrossover.report.formatting import Formatter, records
from pdcrossover.report.plots.style import COLOURS, GREY, legend, log_axis
from pdcrossover.report.prose import CLAIMS, VERDICTS

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_NAMED = 60
_LINE = 36  # Characters


def figure_size(table: pd.DataFrame) -> tuple[float, float]:
    return 6.8, 1.7 + 0.36 * len(table) if len(table) <= _MOST_NAMED else 6.0


def scales_of(table: pd.DataFrame) -> "pd.Series[str]":
    return table["scale"] if "scale" in table else pd.Series("log", index=table.index)


def require_one_scale(table: pd.DataFrame) -> None:
    if scales_of(table).nunique() > 1:
        raise CrossoverError(
            "The responses are on different scales, which cannot share an axis. Give scale= or response=."
        )


def draw_intervals(ax: "Axes", test: str, table: pd.DataFrame, show: Formatter) -> None:
    scale, named = scales_of(table).iloc[0], len(table) <= _MOST_NAMED
    table = table if named else table.sort_values("estimate")
    rows = np.arange(len(table))
    estimate, low, high = (table[name].to_numpy() for name in ("estimate", "conf_low", "conf_high"))
    limits = table[["limit"] if "limit" in table else ["limit_low", "limit_high"]].to_numpy()
    neutral = 0.0 if scale == "difference" else 1.0

    # Work out the span on the scale of the axis, where an open end is infinite.
    inward, outward = (np.log, np.exp) if scale == "log" else (np.positive, np.positive)
    spread = inward(np.concatenate([estimate, low, high, limits.ravel(), [neutral]]))
    first, last = spread[np.isfinite(spread)].min(), spread[np.isfinite(spread)].max()
    room = 0.1 * (last - first) or 0.1
    left, right = outward(first - room), outward(last + room)

    edges = np.clip(rows[:, None] + [-0.5, 0.5], -0.5, len(rows) - 0.5).ravel()
    for limit in limits.T:
        (limit_line,) = ax.plot(np.repeat(limit, 2), edges, color=GREY, linestyle="--", linewidth=1.2)
    ax.axvline(neutral, color=GREY, linewidth=0.7, zorder=0)
    handles: list[Any] = []
    names: list[str] = []
    verdicts = table[VERDICTS[test]]
    for chosen, words, colour, face in (
        (verdicts.fillna(False).to_numpy(bool), "shown", COLOURS[0], COLOURS[0]),
        ((~verdicts).fillna(False).to_numpy(bool), "not shown", COLOURS[1], "white"),
    ):
        if chosen.any():
            ends = np.clip([low[chosen], high[chosen]], left, right)
            ax.hlines(rows[chosen], *ends, color=colour, linewidth=2 if named else 0.5, rasterized=not named)
            style: dict[str, Any] = {"color": colour, "linestyle": "none", "markersize": 7 if named else 1.5}
            for end, edge, arrow in zip(ends, (left, right), "<>", strict=True):
                if (is_open := end == edge).any():  # A layout would make room for an empty line at the figure's corner.
                    ax.plot(end[is_open], rows[chosen][is_open], marker=arrow, clip_on=False, **style)
            handles += ax.plot(estimate[chosen], rows[chosen], marker="o", mfc=face, rasterized=not named, **style)
            names.append(f"{CLAIMS[test]} {words}" if not names else words.capitalize())

    ax.set(xlim=(left, right), ylim=(len(rows) - 0.5, -0.5), xlabel=_axis_label(table, scale))
    row_labels = _row_labels(table, test, show.for_plots()) if named else []
    ax.set_yticks(rows[: len(row_labels)], row_labels)
    ax.set_ylabel("" if named else f"{len(table):,} comparisons, in order of estimate")
    ax.tick_params(axis="y", length=0)
    if scale == "log":
        log_axis(ax, "x")
    indent = min(max(map(len, row_labels), default=0), _LINE)
    legend(ax, [*handles, limit_line], [*names, "Margin" if "limit" in table else "Limits"], indent=indent)


def _axis_label(table: pd.DataFrame, scale: str) -> str:
    measure = {"difference": "Difference", "ratio": "Ratio of means", "log": "Ratio of geometric means"}[scale]
    levels = table["conf_level"].dropna().round(9).unique()
    level = f"{100 * levels[0]:.4g}% " if len(levels) == 1 else ""
    return f"{measure}, with {level}confidence {'bound' if 'limit' in table else 'interval'}"


def _row_labels(table: pd.DataFrame, test: str, show: Formatter) -> list[str]:
    keys = list(table.columns[: list(table.columns).index("estimate")])
    varying = [name for name in keys if table[name].nunique() > 1] or ["contrast"]
    labels = [
        ", ".join(show.cell(row, name) if name == "contrast" else show.label(row[name], name) for name in varying)
        + (" (no result)" if row[VERDICTS[test]] is pd.NA else "")
        for row in records(table)
    ]
    return [textwrap.fill(label, _LINE) for label in labels]
