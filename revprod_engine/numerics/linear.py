"""Least squares that tolerates collinear columns."""

import numpy as np

from revprod_engine.numerics.arrays import Floats, Ints

BLOCK = 20_000  # rows
RANK_TOLERANCE = 1e-6  # singular values below this fraction of the largest are treated as rounding error


def whitener(x: Floats, scale: float | None = None) -> Floats:
    """Return W such that x @ W has orthonormal columns and the same column space as x.

    A direction is dropped if its singular value is negligible relative to `scale`, which by default is the largest
    singular value of x.
    """
    squares, directions = np.linalg.eigh(x.T @ x)
    keep = squares > RANK_TOLERANCE**2 * (squares.max(initial=0) if scale is None else scale**2)
    return directions[:, keep] / np.sqrt(squares[keep])


def orthonormal(x: Floats) -> Floats:
    """Return an orthonormal basis of x's columns. The second pass restores the precision that forming x′x loses."""
    rough = x @ whitener(x)
    correction = whitener(rough)
    if len(rough) <= BLOCK or correction.shape[0] != correction.shape[1]:
        return rough @ correction
    for start in range(0, len(rough), BLOCK):  # in place, because a second array this large is slow to allocate
        rough[start : start + BLOCK] = rough[start : start + BLOCK] @ correction
    return rough


def residualize(y: Floats, basis: Floats) -> Floats:
    """Return the residuals of y from a regression on an orthonormal basis."""
    return y - basis @ (basis.T @ y)


def least_squares(x: Floats, y: Floats) -> Floats:
    return np.linalg.lstsq(x, y, rcond=None)[0]


def within(x: Floats, groups: Ints) -> Floats:
    """Apply the within transformation: subtract from each row the mean of its group. Groups are numbered from 0."""
    counts = np.maximum(np.bincount(groups), 1)
    columns = x.reshape(len(x), -1).T
    means = np.array([np.bincount(groups, column) / counts for column in columns]).reshape(len(columns), len(counts))
    return x - means.T[groups].reshape(x.shape)
