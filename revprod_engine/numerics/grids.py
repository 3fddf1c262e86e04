"""Where on a grid a local search is worth starting."""

import numpy as np

from revprod_engine.numerics.arrays import Floats, Ints


def valleys(values: Floats) -> Ints:
    """The places (count, axes) that are lower than their neighbors along every axis, lowest first. Edges count."""
    low = np.isfinite(values)
    for axis in range(values.ndim):
        rises = np.moveaxis(np.diff(values, axis=axis, prepend=np.inf, append=np.inf), axis, 0)
        low &= np.moveaxis((rises[:-1] < 0) & (rises[1:] >= 0), 0, axis)
    return np.argwhere(low)[np.argsort(values[low], kind="stable")]
