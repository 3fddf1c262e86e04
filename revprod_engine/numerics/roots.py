"""Many monotone equations in one unknown each, solved together."""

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
    """The roots of decreasing functions, given their values and slopes, and whether all were found.

    Newton's steps are kept inside the bracket that the signs have shown so far, and may at most double in length,
    so that a flat stretch cannot throw them out of range. `equation` is last called at the roots.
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
