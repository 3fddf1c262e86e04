"""The smoothed GMM objective of an instrumental quantile regression at many quantiles (Firpo et al. 2022)."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from revprod_engine.numerics.arrays import Floats
from revprod_engine.numerics.kernels import SmoothStep
from revprod_engine.numerics.linear import orthonormal
from revprod_engine.numerics.polynomials import chebyshev_interpolation
from revprod_engine.numerics.splines import row_products

BLOCK = 15_000  # entries of the observations-by-quantiles array per block, so that a block fits in the cache


class Rows(NamedTuple):
    """The arrays by observation that the moments need, which do not depend on the quantiles."""

    data: Floats  # the basis, then minus the outcome
    weights: Floats  # orthonormal instruments
    cross: Floats  # weights ⊗ basis
    squares: Floats  # basis ⊗ basis

    @classmethod
    def of(cls, outcome: Floats, basis: Floats, instruments: Floats) -> "Rows":
        weights = orthonormal(instruments)
        return cls(
            np.column_stack([basis, -outcome]), weights, row_products(weights, basis), row_products(basis, basis)
        )


class QuantileMoments:
    """The GMM objective n·g′(Σ_τ⁻¹ ⊗ Σ_Z⁻¹)g as a function of the parameters a.

    The quantile function is φ(x, τ) = basis(x) @ A @ rank_basis(τ), where vec A = expand @ a. Σ_τ is the covariance of
    a Brownian bridge, so g′Σ_τ⁻¹g is Σ (Δg)²/Δτ, with g = 0 at τ = 0 and τ = 1. Σ_Z is the identity once the
    instruments are orthonormal. A `penalty` matrix adds a @ penalty @ a.
    """

    def __init__(
        self,
        rows: Rows,
        quantiles: Floats,
        rank_basis: Callable[[Floats], Floats],
        expand: Floats,
        penalty: Floats | None = None,
        nodes: int | None = None,
    ) -> None:
        """With `nodes`, the sums over observations are taken at that many Chebyshev points and interpolated in τ.

        The kernel makes those sums smooth in τ, so a few points give them almost exactly.
        """
        self.expand, self.penalty, self._interpolation, points = expand, penalty, None, quantiles
        if nodes is not None and nodes < len(quantiles):
            points, self._interpolation = chebyshev_interpolation(quantiles, nodes)
        self.rank_basis = rank_basis(points)
        self.step_weights = 1 / np.sqrt(np.append(quantiles, 1) - np.append(0, quantiles))[:, None]
        self.expected = np.outer(quantiles, rows.weights.sum(axis=0))
        self.rank_squares = row_products(self.rank_basis, self.rank_basis)
        size = BLOCK // len(points)
        self.blocks = [Rows(*(part[at : at + size] for part in rows)) for at in range(0, len(rows.data), size)]

    def at_quantiles(self, sums: Floats) -> Floats:
        """Interpolate sums from the points at which they were computed to the quantiles."""
        return sums if self._interpolation is None else self._interpolation @ sums

    def at_points(self, weights: Floats) -> Floats:
        """Apply the transpose of the interpolation in `at_quantiles`."""
        return weights if self._interpolation is None else self._interpolation.T @ weights

    def at(self, a: Floats, bandwidth: float) -> "MomentPoint":
        return MomentPoint(self, a, bandwidth)

    def increments(self, path: Floats) -> Floats:
        """Return the scaled differences Δg/√Δτ between successive rows."""
        out = np.zeros((len(path) + 1, path.shape[1]))
        out[:-1] = path
        out[1:] -= path
        out *= self.step_weights
        return out


class MomentPoint:
    """The objective at one parameter vector, with its derivatives on request."""

    def __init__(self, moments: QuantileMoments, a: Floats, bandwidth: float) -> None:
        self.x, self._moments, self._bandwidth = a, moments, bandwidth
        curves = (moments.expand @ a).reshape(-1, moments.rank_basis.shape[1]) @ moments.rank_basis.T
        self._curves = np.full((len(curves) + 1, curves.shape[1]), 1 / bandwidth)
        self._curves[:-1] *= curves
        self._only = SmoothStep(moments.blocks[0].data @ self._curves) if len(moments.blocks) == 1 else None
        below = np.zeros((curves.shape[1], moments.expected.shape[1]))
        for rows, step in self._steps():
            below += step.value().T @ rows.weights
        # (quantiles + 1, instruments)
        self._residuals = moments.increments(moments.at_quantiles(below) - moments.expected)
        self.value = float(np.vdot(self._residuals, self._residuals))
        if moments.penalty is not None:
            self.value += float(a @ moments.penalty @ a)

    def _steps(self) -> Iterator[tuple[Rows, SmoothStep]]:
        """Yield each block with its smoothed indicators. With several blocks, recomputing is faster than storing."""
        for rows in self._moments.blocks:
            yield rows, self._only or SmoothStep(rows.data @ self._curves)

    def derivatives(self, exact: bool) -> tuple[Floats, Floats, Floats | None]:
        moments, terms, ranks = self._moments, len(self._curves) - 1, self._moments.rank_basis.shape[1]
        weighted = self._residuals * moments.step_weights
        pull = moments.at_points(weighted[:-1] - weighted[1:]).T  # (instruments, points)
        slopes, bends = np.zeros((pull.shape[1], len(pull) * terms)), np.zeros((terms * terms, pull.shape[1]))
        for rows, step in self._steps():
            slopes += step.slope().T @ rows.cross
            if exact:
                curvature = step.curvature()
                curvature *= rows.weights @ pull
                bends += rows.squares.T @ curvature

        change = moments.increments(moments.at_quantiles(row_products(slopes, moments.rank_basis)))
        jacobian = change.reshape(self._residuals.size, -1) @ (moments.expand / self._bandwidth)
        gradient, outer = 2 * self._residuals.ravel() @ jacobian, 2 * (jacobian.T @ jacobian)
        if moments.penalty is not None:
            gradient, outer = gradient + 2 * moments.penalty @ self.x, outer + 2 * moments.penalty
        if not exact:
            return gradient, outer, None
        full = (bends @ moments.rank_squares).reshape(terms, terms, ranks, ranks).transpose(0, 2, 1, 3)
        rest = moments.expand.T @ full.reshape(terms * ranks, -1) @ moments.expand
        return gradient, outer, outer + rest * (2 / self._bandwidth**2)
