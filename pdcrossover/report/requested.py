"""Tests that a report or a plot is asked to run by name."""

import inspect
from collections.abc import Callable, Mapping
from typing import Any

import pandas as pd

from pdcrossover.errors import CrossoverError, listing, quote

RunTest = Callable[..., pd.DataFrame]
TESTS = ("equivalence", "noninferiority", "bioequivalence")


def complete_arguments(
    name: str, function: Callable[..., Any], given: object, scale: str | None = None
) -> dict[str, Any]:
    """The arguments given for a function, checked against its signature and with its defaults filled in."""
    signature = inspect.signature(function)
    if not isinstance(given, Mapping):
        example = {"noninferiority": "'margin'", "bioequivalence": "'rule'"}.get(name, "'limits'")
        raise CrossoverError(
            f"{name}={quote(given)} is not a mapping of arguments. Write {name}={{{example}: {quote(given)}}}."
        )
    inherited = {"scale": scale} if scale is not None and "scale" in signature.parameters else {}
    try:
        bound = signature.bind(**{**inherited, **given})
    except TypeError as error:
        raise CrossoverError(f"For {name}: {error}. The arguments are {listing(signature.parameters, 12)}.") from error
    bound.apply_defaults()
    return dict(bound.arguments)
