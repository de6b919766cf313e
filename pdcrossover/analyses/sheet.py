"""A table's columns as one array for each dtype, and their conversion to a DataFrame.

For a single study, building the frame column by column would take longer than the analysis.
"""

from collections.abc import Callable, Hashable, Mapping
from functools import lru_cache
from typing import Any

import numpy as np
import pandas as pd

from pdcrossover.analyses.glossary import COLUMNS
from pdcrossover.models.arrays import Flags, Ints

try:
    from pandas.api.internals import create_dataframe_from_blocks  # type: ignore[import-not-found,unused-ignore]
except ImportError:  # pandas 2

    def create_dataframe_from_blocks(blocks: Any, index: Any, columns: Any) -> pd.DataFrame:  # type: ignore[misc,unused-ignore]
        arrays = {
            place: a for block, at in blocks for place, a in zip(at, block if block.ndim > 1 else [block], strict=True)
        }
        return pd.DataFrame({name: arrays[place] for place, name in enumerate(columns)}, index=index, copy=False)


_BLANKS: dict[str, tuple[object, type]] = {
    "float": (np.nan, np.float64),
    "verdict": (np.nan, np.float64),
    "count": (0, np.int64),
    "label": (-1, np.int64),
    "text": ("", np.object_),
}
_SETTINGS = frozenset({"alpha", "conf_level", "limit", "limit_low", "limit_high", "null", "observed"})


class Sheet:
    """Blank columns to fill in. A verdict is 0, 1 or NaN, and a label is a subject's code."""

    def __init__(self, names: tuple[str, ...], rows: int) -> None:
        self.names = names
        self._blocks: dict[str, Any] = {
            kind: np.full((len(at), rows), *_BLANKS[kind]) for kind, at in _places(names).items()
        }
        self.columns: dict[str, Any] = {
            names[place]: column
            for kind, block in self._blocks.items()
            for place, column in zip(_places(names)[kind], block, strict=True)
        }

    def erase_results(self, rows: Flags) -> None:
        for name, column in self.columns.items():
            if column.dtype == float and name not in _SETTINGS:
                column[rows] = np.nan

    def to_frame(self, rows: Ints, leading: Mapping[Hashable, Any], label: Callable[[Ints], Any]) -> pd.DataFrame:
        """The given rows, after the ``leading`` columns, which keep their own dtypes."""
        text_dtype = pd.api.types.pandas_dtype(str)
        blocks: list[tuple[Any, Any]] = []
        arrays: list[Any]
        for kind, at in _places(self.names).items():
            block = self._blocks[kind].take(rows, axis=1)
            if kind == "verdict":
                arrays = [pd.arrays.BooleanArray(column == 1, np.isnan(column)) for column in block]
            elif kind == "text" and isinstance(text_dtype, pd.StringDtype):
                texts = pd.array(block.ravel(), dtype=text_dtype)
                arrays = [texts[j * len(rows) : (j + 1) * len(rows)] for j in range(len(block))]
            else:
                blocks.append((block, np.array(at)))
                continue
            blocks += [(array, np.array([place])) for array, place in zip(arrays, at, strict=True)]
        headings = _headings(self.names, text_dtype).copy(deep=True)
        frame: pd.DataFrame = create_dataframe_from_blocks(blocks, pd.RangeIndex(len(rows)), headings)
        for place in _places(self.names).get("label", ()):
            codes = frame[self.names[place]].to_numpy()
            # One more than is needed, so that the dtype is the same when there are none.
            labels = pd.Series(label(np.append(np.maximum(codes, 0), 0))).iloc[:-1]
            frame[self.names[place]] = labels if (codes >= 0).all() else labels.where(codes >= 0)
        for place, (name, values) in enumerate(leading.items()):
            frame.insert(place, name, values)
        return frame


@lru_cache
def _places(names: tuple[str, ...]) -> dict[str, list[int]]:
    places: dict[str, list[int]] = {}
    for place, name in enumerate(names):
        places.setdefault(COLUMNS[name].kind, []).append(place)
    return places


@lru_cache
def _headings(names: tuple[str, ...], text_dtype: object) -> "pd.Index[str]":
    """``text_dtype`` is in the cache's key because a pandas option changes it."""
    return pd.Index(names)
