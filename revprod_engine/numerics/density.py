"""The log likelihood of a sample under its own Gaussian kernel density, with its first and second derivatives."""

from abc import ABC, abstractmethod
from functools import cached_property

import numpy as np
from numpy.polynomial.polynomial import polyder
from scipy import linalg, ndimage, sparse

from revprod_engine.numerics.arrays import Floats

BINS_PER_BANDWIDTH = 5
_SPREAD = np.sqrt(BINS_PER_BANDWIDTH**2 - 2 / 3)
_REACH = 8 * BINS_PER_BANDWIDTH
_TAPS = np.exp(-0.5 * (np.arange(_REACH + 1) / _SPREAD) ** 2) / (np.sqrt(2 * np.pi) * _SPREAD)
_SMOOTHER = linalg.toeplitz(np.pad(_TAPS, (0, 300)))
# The cubic B-spline's weights on four bins, by power of the offset, and their first two derivatives.
_CUBIC = [polyder(np.array([[1, 4, 1, 0], [-3, 0, 3, 0], [3, -6, 3, 0], [-1, 3, -3, 1]]) / 6, k) for k in range(3)]


class KernelLikelihood(ABC):
    """The log likelihood F(z) = Σ_i ln ĝ(z_i), where ĝ is the kernel density of all of z, including z_i."""

    def __init__(self, z: Floats, bandwidth: float) -> None:
        self.z, self.bandwidth = z, bandwidth

    @abstractmethod
    def sums(self, own: tuple[int, ...], other: int, weights: Floats) -> list[Floats]:
        """Return Σ_j k(z_i, z_j)·weights_j for each i, with the kernel k differentiated `other` times in z_j.

        There is one result for each number in `own`, which is the order of the derivative in z_i.
        """

    @cached_property
    def _density(self) -> Floats:
        return self.sums((0,), 0, np.ones(len(self.z)))[0]

    def value(self) -> float:
        return float(np.log(self._density / len(self.z)).sum())

    def derivatives(self, directions: Floats) -> tuple[Floats, Floats]:
        """Return the gradient in z, (n,), and the Hessian along the columns of `directions`, (p, p)."""
        inverse = 1 / self._density
        weights = np.column_stack([np.ones_like(inverse), inverse])
        (slope, weighted_slope), (curvature, weighted_curvature) = (x.T for x in self.sums((1, 2), 0, weights))
        by_others, by_both = self.sums((0, 1), 1, directions)
        relative_change = inverse[:, None] * (slope[:, None] * directions + by_others)
        cross = (directions.T * inverse) @ by_both
        own = (directions.T * (inverse * curvature + weighted_curvature)) @ directions
        return inverse * slope + weighted_slope, own + cross + cross.T - relative_change.T @ relative_change


class ExactLikelihood(KernelLikelihood):
    """The likelihood summed over every pair of points. It takes time of order n², and uses blocks to limit memory."""

    def sums(self, own: tuple[int, ...], other: int, weights: Floats) -> list[Floats]:
        return [(-1) ** other * self._sum(order + other, weights) for order in own]

    def _sum(self, order: int, weights: Floats) -> Floats:
        blocks = []
        for block in np.array_split(self.z, 1 + len(self.z) ** 2 // 100_000):
            gap = (block[:, None] - self.z) / self.bandwidth
            kernel = np.exp(-0.5 * gap * gap)
            if order:
                kernel *= -gap if order == 1 else gap * gap - 1
            blocks.append(kernel @ weights)
        return np.concatenate(blocks) / (np.sqrt(2 * np.pi) * self.bandwidth ** (order + 1))


class BinnedLikelihood(KernelLikelihood):
    """The likelihood from binning the points on a grid and smoothing the grid, which takes time linear in n.

    Cubic B-spline weights keep F twice differentiable. They blur each point with variance Δ²/3, on the way to the
    grid and again on the way back, so the grid's kernel is narrowed by that much. The density is then within about
    1e-5 of the exact one.
    """

    def __init__(self, z: Floats, bandwidth: float) -> None:
        super().__init__(z, bandwidth)
        self._width = bandwidth / BINS_PER_BANDWIDTH
        cell = np.floor(z / self._width)
        offset = z / self._width - cell
        self._powers = np.array([np.ones_like(offset), offset, offset * offset, offset * offset * offset]).T
        self._bins = (cell - cell.min()).astype(np.int32)[:, None] + np.arange(4, dtype=np.int32)
        self._size = int(self._bins.max()) + 1

    def sums(self, own: tuple[int, ...], other: int, weights: Floats) -> list[Floats]:
        n, size = len(self.z), self._size
        layout = self._bins.ravel(), np.arange(0, 4 * n + 1, 4, dtype=np.int32)
        counts = sparse.csc_array((self._spread(other), *layout), shape=(size, n)) @ weights
        if size <= len(_SMOOTHER):
            smooth = _SMOOTHER[:size, :size] @ counts
        else:
            smooth = ndimage.correlate1d(counts, _SMOOTHER[_REACH, : 2 * _REACH + 1], axis=0, mode="constant")
        reader, sums = sparse.csr_array((np.empty(4 * n), *layout), shape=(n, size)), []
        for order in own:
            reader.data = self._spread(order)
            sums.append(reader @ (smooth / self._width))
        return sums

    def _spread(self, order: int) -> Floats:
        """Return each point's weights on its four bins, or their derivative of this order."""
        return (self._powers[:, : 4 - order] @ (_CUBIC[order] / self._width**order)).ravel()
