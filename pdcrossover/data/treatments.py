"""Finding treatments, and the reference, by label."""

from collections.abc import Iterable, Sequence

from pdcrossover.data.labels import fold
from pdcrossover.designs import REFERENCE_WORDS
from pdcrossover.errors import CrossoverError, listing, quote

INITIAL_OF = {"r": "R", "ref": "R", "reference": "R", "t": "T", "test": "T"}


def find_treatment(treatments: Sequence[str], label: object) -> int | None:
    """The position of ``label``. R, Ref and Reference stand for each other, as do T and Test."""
    keys, key = [fold(treatment) for treatment in treatments], fold(label)
    if key in keys:
        return keys.index(key)
    alike = [code for code, other in enumerate(keys) if key in INITIAL_OF and INITIAL_OF.get(other) == INITIAL_OF[key]]
    return alike[0] if len(alike) == 1 else None


def require_treatment(treatments: Sequence[str], label: object, asked_by: str) -> int:
    found = find_treatment(treatments, label)
    if found is None:
        raise CrossoverError(
            f"{asked_by} names {quote(label)}, which is not a treatment. Use one of {listing(treatments)}."
        )
    return found


def find_reference(treatments: Sequence[str], given: object) -> int | None:
    """The reference that was given, or else the only treatment whose label says that it is one."""
    if given is not None:
        return find_treatment(treatments, given)
    found = [code for code, label in enumerate(treatments) if label.casefold() in REFERENCE_WORDS]
    return found[0] if len(found) == 1 else None


def listed_pairs(pairs: object) -> list[tuple[object, object]]:
    """An explicit ``pairs=``, checked for shape."""
    items = list(pairs) if isinstance(pairs, Iterable) else []
    if not items or any(not isinstance(item, tuple | list) or len(item) != 2 for item in items):
        raise CrossoverError(
            f"pairs={quote(pairs)} is not understood. Give 'reference', 'all', or a list of (test, reference), "
            "such as [('T', 'R')]."
        )
    return [(test, reference) for test, reference in items]
