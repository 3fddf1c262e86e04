"""Choosing starting values for a local search from a grid of values."""

import numpy as np

from revprod_engine.numerics.arrays import Floats, Ints


def valleys(values: Floats) -> Ints:
    """Return the indices (count, axes) of the grid's local minima, lowest first. Points on an edge can be minima."""
    low = np.isfinite(values)
    for axis in range(values.ndim):
        rises = np.moveaxis(np.diff(values, axis=axis, prepend=np.inf, append=np.inf), axis, 0)
        low &= np.moveaxis((rises[:-1] < 0) & (rises[1:] >= 0), 0, axis)
    return np.argwhere(low)[np.argsort(values[low], kind="stable")]
