"""Finding the response columns of wide data."""

import re
from collections.abc import Collection, Hashable, Mapping, Sequence

from pdcrossover import capacity
from pdcrossover.data.columns import Columns, title
from pdcrossover.data.numbers import looks_numeric
from pdcrossover.data.observations import Layout
from pdcrossover.data.roles import ROLE_OF
from pdcrossover.data.spelling import squash
from pdcrossover.data.treatments import INITIAL_OF
from pdcrossover.errors import CrossoverError, listing, quote

DEFAULT_RESPONSE = "response"
_NUMBERED = re.compile(r"(?P<stem>.*?)[\W_]*(?P<word>(?<![a-z])(?:period|per|p))?[\W_]*(?P<number>[0-9]{1,2})\W*", re.I)
# "T1" and "T2" or "dose_1" and "dose_2" may well be treatments, so they are never taken for periods unasked.
_NOT_PERIODS = frozenset({*ROLE_OF, *INITIAL_OF, "dose", "form", "arm", "product", "unnamed"})


def named_layout(columns: Columns, across: str, given: object, responses: Sequence[str]) -> Layout:
    """The layout that ``periods=`` or ``treatments=`` gives: a list of columns, or a list for each response."""
    keyword = f"{across}s="
    if not isinstance(given, Mapping):
        if len(responses) > 1:
            raise CrossoverError(f"Several responses each need their columns. Write {keyword}{{'auc': [...], ...}}.")
        given = {responses[0] if responses else DEFAULT_RESPONSE: given}
    found = {str(name): columns.require_all(names, keyword) for name, names in given.items()}
    for name in responses:
        if name not in found:
            raise CrossoverError(f"The response {quote(name)} is not in {keyword}. Name one of {listing(found)}.")
    lengths = {len(names) for names in found.values()}
    if len(lengths) != 1 or not 2 <= min(lengths) <= capacity.PERIODS:
        raise CrossoverError(f"{keyword} needs 2 to {capacity.PERIODS} columns, and as many for every response.")
    found = {name: found[name] for name in responses or found}
    first = next(iter(found.values()))
    return Layout(found, across, _period_numbers(first) if across == "period" else _treatment_labels(first))


def detect_layout(
    columns: Columns, taken: Collection[Hashable], responses: Sequence[str], others: Collection[str]
) -> Layout | None:
    """The wide layout that the column names show, if any. ``others`` names sets of columns that are covariates."""
    sets = {stem: names for stem, names in numbered_sets(columns, taken).items() if stem not in others}
    if responses and all(squash(name) in sets for name in responses):
        return named_layout(columns, "period", {name: sets[squash(name)] for name in responses}, responses)
    candidates = [("period", names) for names in sets.values()]
    initials = {
        name: INITIAL_OF[key] for name, key in columns.squashed.items() if key in INITIAL_OF and name not in taken
    }
    if sorted(initials.values()) == ["R", "T"]:
        candidates.append(("treatment", sorted(initials, key=initials.__getitem__)))
    if len(candidates) > 1:
        options = " or ".join(f"{across}s={quote(names)}" for across, names in candidates[:4])
        raise CrossoverError(f"The response columns are ambiguous. Write df.crossover(...) with {options}.")
    if not candidates:
        return None
    across, names = candidates[0]
    stem = _parts(names[0])[0] if across == "period" else ""
    if stem and responses:
        raise CrossoverError(f"No columns hold {listing(responses)}. Name {quote(stem)}, or list them with periods=.")
    return named_layout(columns, across, names, responses or [stem or DEFAULT_RESPONSE])


def numbered_sets(columns: Columns, taken: Collection[Hashable]) -> dict[str, list[Hashable]]:
    """Sets of columns such as ``auc_1``, ``auc_2``, by their squashed stem."""
    members: dict[str, list[tuple[int, bool, Hashable]]] = {}
    for name in columns.names:
        stem, says_period, number = _parts(name)
        if number and name not in taken and squash(stem) not in _NOT_PERIODS:
            members.setdefault(squash(stem), []).append((number, says_period, name))
    sets = {}
    for stem, found in members.items():
        numbers, say_period, names = zip(*sorted(found, key=lambda member: member[0]), strict=True)
        counts_periods = numbers == tuple(range(1, len(numbers) + 1)) or all(say_period)
        if len(set(numbers)) == len(numbers) > 1 and counts_periods and any(looks_numeric(columns[n]) for n in names):
            sets[stem] = list(names)
    return sets


def _parts(name: Hashable) -> tuple[str, bool, int]:
    """A name's stem, whether it says "period", and its number (0 for none)."""
    match = _NUMBERED.fullmatch(title(name)) if len(title(name)) < 100 else None
    return (match["stem"], bool(match["word"]), int(match["number"])) if match else ("", False, 0)


def _period_numbers(names: Sequence[Hashable]) -> list[int]:
    """Periods count from 1 in the order given, unless the names show that one is missing."""
    _, say_period, numbers = zip(*map(_parts, names), strict=True)
    return (
        list(numbers) if all(say_period) and list(numbers) == sorted(set(numbers)) else list(range(1, len(names) + 1))
    )


def _treatment_labels(names: Sequence[Hashable]) -> list[str]:
    """Columns called reference and test are R and T, as in every other layout."""
    initials = [INITIAL_OF.get(squash(title(name)), "") for name in names]
    return initials if sorted(initials) == ["R", "T"] else [title(name).strip() for name in names]
