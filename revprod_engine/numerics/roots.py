"""Solving many monotone equations at once, each in one unknown."""

from collections.abc import Callable

import numpy as np

from revprod_engine.numerics.arrays import Floats


def solve_decreasing(
    equation: Callable[[Floats], tuple[Floats, Floats]],
    start: Floats,
    low: Floats | float = -np.inf,
    high: Floats | float = np.inf,
    tolerance: float = 1e-11,
) -> tuple[Floats, bool]:
    """Return the roots of decreasing functions, and whether all were found. `equation` returns values and slopes.

    Newton steps stay inside the bracket that the signs have established so far. Their length is capped, and the cap
    doubles at each iteration, so that a flat stretch cannot send them out of range. On success, the last call of
    `equation` is at the roots.
    """
    x, reach = start, 4.0
    for _ in range(200):
        value, slope = equation(x)
        open_ = ~(np.abs(value) <= tolerance)
        if not open_.any():
            return x, True
        low, high = np.where(value > 0, x, low), np.where(value < 0, x, high)
        trial = x + np.clip(value / np.maximum(-slope, 1e-100), -reach, reach)
        if (outside := open_ & ((trial <= low) | (trial >= high))).any():
            trial = np.where(outside, (np.maximum(low, x - reach) + np.minimum(high, x + reach)) / 2, trial)
        x, reach = np.where(open_, trial, x), min(2 * reach, 1e4)
    return x, False
