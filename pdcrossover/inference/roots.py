"""Root finding for many problems at once."""

from collections.abc import Callable

import numpy as np

from pdcrossover.models.arrays import Flags, Floats


def bisect(holds: Callable[[Floats], Flags], inside: Floats, outside: Floats, steps: int = 55) -> Floats:
    """The last point on the way from ``inside`` to ``outside`` at which ``holds`` is true."""
    for _ in range(steps):
        middle = (inside + outside) / 2
        held = holds(middle)
        inside, outside = np.where(held, middle, inside), np.where(held, outside, middle)
    return inside
