"""A progress bar that appears only when work turns out to be long."""

import time
from collections.abc import Collection, Iterator
from typing import TypeVar

_Item = TypeVar("_Item")
PATIENCE = 3.0  # Seconds.


def progress(items: Collection[_Item], description: str) -> Iterator[_Item]:
    remaining, started = iter(items), time.monotonic()
    for done, item in enumerate(remaining, start=1):
        yield item
        if done < len(items) and time.monotonic() - started > PATIENCE:
            from tqdm import tqdm

            yield from tqdm(remaining, description, total=len(items), initial=done, leave=False, mininterval=0.5)
