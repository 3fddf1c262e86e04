"""The smoothed GMM objective of an instrumental quantile regression at many quantiles (Firpo et al. 2022)."""

import numpy as np

from revprod_engine.arrays import Floats
from revprod_engine.numerics.kernels import SmoothStep
from revprod_engine.numerics.linear import orthonormal
from revprod_engine.numerics.splines import row_products

BLOCK = 32_000  # entries of the observations-by-quantiles table taken at once, so that they stay in the cache


class QuantileMoments:
    """n·g′(Σ_τ⁻¹ ⊗ Σ_Z⁻¹)g for the quantile function φ(x, τ) = basis(x) @ A @ rank_basis(τ), vec A = expand @ a.

    Σ_τ is the covariance of a Brownian bridge, so g′Σ_τ⁻¹g is Σ (Δg)²/Δτ, with g = 0 at τ = 0 and τ = 1.
    Σ_Z is the identity once the instruments are orthonormal.
    """

    def __init__(
        self, outcome: Floats, basis: Floats, instruments: Floats, quantiles: Floats, rank_basis: Floats, expand: Floats
    ) -> None:
        self.rank_basis, self.expand = rank_basis, expand
        self.increments = np.diff(np.eye(len(quantiles)), axis=0, prepend=0, append=0)
        self.increments /= np.sqrt(np.diff(quantiles, prepend=0, append=1))[:, None]
        weights = orthonormal(instruments)
        self.expected = np.outer(quantiles, weights.sum(axis=0))
        self.rank_squares = row_products(rank_basis, rank_basis)
        count = 1 + len(outcome) * len(quantiles) // BLOCK
        rows = zip(*(np.array_split(part, count) for part in (outcome, basis, weights)), strict=True)
        self.blocks = [(np.column_stack([b, -y]), z, row_products(z, b), row_products(b, b)) for y, b, z in rows]

    def at(self, a: Floats, bandwidth: float) -> "MomentPoint":
        return MomentPoint(self, a, bandwidth)


class MomentPoint:
    """The objective at one parameter vector, with its derivatives on request."""

    def __init__(self, moments: QuantileMoments, a: Floats, bandwidth: float) -> None:
        self.x, self._moments, self._bandwidth = a, moments, bandwidth
        curves = (moments.expand @ a).reshape(-1, moments.rank_basis.shape[1]) @ moments.rank_basis.T
        self._curves = np.vstack([curves, np.ones(curves.shape[1])]) / bandwidth
        self._steps = [SmoothStep(rows @ self._curves) for rows, *_ in moments.blocks]
        below = sum(step.value().T @ block[1] for step, block in zip(self._steps, moments.blocks, strict=True))
        self._residuals = moments.increments @ (below - moments.expected)  # (L, instruments)
        self.value = float(np.vdot(self._residuals, self._residuals))

    def gauss_newton(self) -> tuple[Floats, Floats]:
        moments = self._moments
        slopes = sum(step.slope().T @ block[2] for step, block in zip(self._steps, moments.blocks, strict=True))
        change = moments.increments @ row_products(np.asarray(slopes), moments.rank_basis / self._bandwidth)
        jacobian = change.reshape(self._residuals.size, -1) @ moments.expand
        return 2 * self._residuals.ravel() @ jacobian, 2 * jacobian.T @ jacobian

    def residual_curvature(self) -> Floats:
        moments = self._moments
        pull = self._residuals.T @ moments.increments  # (instruments, L - 1)
        by_rank = np.zeros((moments.blocks[0][3].shape[1], pull.shape[1]))
        for step, (_, weights, _, squares) in zip(self._steps, moments.blocks, strict=True):
            curvature = step.curvature()
            curvature *= weights @ pull
            by_rank += squares.T @ curvature
        terms, ranks = len(self._curves) - 1, moments.rank_basis.shape[1]
        full = (by_rank @ moments.rank_squares).reshape(terms, terms, ranks, ranks).transpose(0, 2, 1, 3)
        return moments.expand.T @ full.reshape(terms * ranks, -1) @ moments.expand * (2 / self._bandwidth**2)
