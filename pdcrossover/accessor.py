"""``df.crossover``: a Study's constructor and methods on every DataFrame."""

import functools
import inspect
from collections.abc import Callable
from typing import Any

import pandas as pd

from pdcrossover.study import Study


@pd.api.extensions.register_dataframe_accessor("crossover")
class CrossoverAccessor:
    """``df.crossover(...)`` returns a Study, and ``df.crossover.method(...)`` is ``df.crossover().method(...)``."""

    def __init__(self, frame: pd.DataFrame) -> None:
        # pandas 2 caches the accessor, so anything derived from the frame here could go stale.
        self._frame = frame

    def __call__(self, *args: Any, **kwargs: Any) -> Study:
        return Study(self._frame, *args, **kwargs)


def _forward(method: Callable[..., Any]) -> Callable[..., Any]:
    @functools.wraps(method)
    def forwarded(self: CrossoverAccessor, *args: Any, **kwargs: Any) -> Any:
        return method(self(), *args, **kwargs)

    return forwarded


def _mirror_study() -> None:
    for name, method in vars(Study).items():
        if not name.startswith("_"):
            setattr(CrossoverAccessor, name, _forward(method))
    signature = inspect.signature(Study.__init__)
    without_data = [parameter for name, parameter in signature.parameters.items() if name != "data"]
    call = vars(CrossoverAccessor)["__call__"]
    call.__signature__ = signature.replace(parameters=without_data, return_annotation=Study)
    call.__doc__ = Study.__doc__


_mirror_study()
