"""The log likelihood of a sample under its own Gaussian kernel density, with two derivatives."""

from abc import ABC, abstractmethod
from functools import cached_property

import numpy as np
from scipy import ndimage, sparse

from revprod_engine.arrays import Floats


class KernelLikelihood(ABC):
    """F(z) = Σ_i ln ĝ(z_i), where ĝ is the kernel density of z, own point included."""

    def __init__(self, z: Floats, bandwidth: float) -> None:
        self.z, self.bandwidth = z, bandwidth

    @abstractmethod
    def sums(self, first: int, second: int, weights: Floats) -> Floats:
        """Σ_j k(z_i, z_j)·weights_j for each i, with k differentiated `first` times in z_i and `second` in z_j."""

    @cached_property
    def _density(self) -> Floats:
        return self.sums(0, 0, np.ones(len(self.z)))

    def value(self) -> float:
        return float(np.log(self._density / len(self.z)).sum())

    def derivatives(self, directions: Floats) -> tuple[Floats, Floats]:
        """The gradient in z, (n,), and the Hessian along the columns of `directions`, (p, p)."""
        inverse = 1 / self._density
        weights = np.column_stack([np.ones_like(inverse), inverse])
        slope, weighted_slope = self.sums(1, 0, weights).T
        curvature, weighted_curvature = self.sums(2, 0, weights).T
        relative_change = inverse[:, None] * (slope[:, None] * directions + self.sums(0, 1, directions))
        cross = (inverse[:, None] * directions).T @ self.sums(1, 1, directions)
        own = (directions.T * (inverse * curvature + weighted_curvature)) @ directions
        return inverse * slope + weighted_slope, own + cross + cross.T - relative_change.T @ relative_change


class ExactLikelihood(KernelLikelihood):
    """Every pair of points: n² in time, taken in blocks to bound the memory."""

    def sums(self, first: int, second: int, weights: Floats) -> Floats:
        order, blocks = first + second, []
        for block in np.array_split(self.z, 1 + len(self.z) ** 2 // 100_000):
            gap = (block[:, None] - self.z) / self.bandwidth
            kernel = np.exp(-0.5 * gap * gap)
            if order:
                kernel *= -gap if order == 1 else gap * gap - 1
            blocks.append(kernel @ weights)
        return np.concatenate(blocks) * (-1) ** second / (np.sqrt(2 * np.pi) * self.bandwidth ** (order + 1))


class BinnedLikelihood(KernelLikelihood):
    """Points are spread over a grid and the grid is smoothed: linear in n.

    Cubic B-spline weights keep F twice differentiable. They blur each point with variance Δ²/3, on the way to the
    grid and again on the way back, so the grid's kernel is narrowed by that much. The density is then within about
    1e-5 of the exact one.
    """

    BINS_PER_BANDWIDTH = 6
    _WEIGHTS = np.array([[1, 4, 1, 0], [-3, 0, 3, 0], [3, -6, 3, 0], [-1, 3, -3, 1]]) / 6  # by power, then bin
    _SPREAD = np.sqrt(BINS_PER_BANDWIDTH**2 - 2 / 3)
    _TAPS = np.exp(-0.5 * (np.arange(-45, 46) / _SPREAD) ** 2) / (np.sqrt(2 * np.pi) * _SPREAD)

    def __init__(self, z: Floats, bandwidth: float) -> None:
        super().__init__(z, bandwidth)
        self._width = bandwidth / self.BINS_PER_BANDWIDTH
        cell, offset = np.divmod(z / self._width, 1.0)
        self._powers = np.vander(offset, 4, increasing=True)
        self._bins = ((cell - cell.min()).astype(np.int32)[:, None] + np.arange(4, dtype=np.int32)).ravel()
        self._spreaders: dict[int, sparse.csr_array] = {}

    def _spreader(self, order: int) -> sparse.csr_array:
        if order not in self._spreaders:
            polynomials = self._WEIGHTS
            for _ in range(order):
                polynomials = polynomials[1:] * np.arange(1, len(polynomials))[:, None] / self._width
            entries = (self._powers[:, : 4 - order] @ polynomials).ravel()
            starts = np.arange(0, len(entries) + 1, 4, dtype=np.int32)
            shape = (len(self.z), int(self._bins.max()) + 1)
            self._spreaders[order] = sparse.csr_array((entries, self._bins, starts), shape=shape)
        return self._spreaders[order]

    def sums(self, first: int, second: int, weights: Floats) -> Floats:
        counts = self._spreader(second).T @ weights
        return self._spreader(first) @ ndimage.correlate1d(counts, self._TAPS / self._width, axis=0, mode="constant")
