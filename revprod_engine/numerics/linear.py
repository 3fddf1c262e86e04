"""Least squares that tolerates collinear columns."""

import numpy as np

from revprod_engine.arrays import Floats

RANK_TOLERANCE = 1e-6  # directions this much weaker than the strongest are rounding error, not data


def whitener(x: Floats, scale: float | None = None) -> Floats:
    """W such that x @ W has orthonormal columns and spans what x spans.

    `scale` is the size against which a direction counts as empty; by default, x's largest singular value.
    """
    _, values, directions = np.linalg.svd(np.linalg.qr(x, mode="r"), full_matrices=False)
    keep = values > RANK_TOLERANCE * (values[0] if scale is None else scale)
    return directions[keep].T / values[keep]


def orthonormal(x: Floats) -> Floats:
    """An orthonormal basis of x's columns."""
    return x @ whitener(x)


def residualise(y: Floats, basis: Floats) -> Floats:
    """What is left of y after its projection on an orthonormal basis."""
    return y - basis @ (basis.T @ y)


def least_squares(x: Floats, y: Floats) -> Floats:
    return np.linalg.lstsq(x, y, rcond=None)[0]
