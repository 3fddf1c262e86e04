"""Nonparametric HSA demand: a surface S(y, û) whose level fits firms' shares and whose slope fits their markups."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.linalg import block_diag, orth
from scipy.optimize import least_squares
from scipy.special import expit

from revprod_engine.base.errors import RevprodError
from revprod_engine.methods.revenue.step4_demand import Sellers
from revprod_engine.numerics.arrays import Floats
from revprod_engine.numerics.splines import Spline, row_products
from revprod_engine.welfare.shares import SplineShares

IN_RANK = Spline(np.linspace(0, 1, 5), 3)
OUTPUT_KNOTS = 3
# Below -1 marginal revenue would rise with output, and a firm could have several optima.
CURVATURES = (-0.95, 9.0)
USUAL_STEP = 0.1  # scales the penalty on changes in curvature between neighboring pieces, or ranks 0 and 1
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(8)


@dataclass(frozen=True, eq=False)
class ShareSurface:
    """The log share of spending S as a function of log output y and the demand rank.

    ln(μ - 1) is a cubic spline in the rank plus a linear spline in y, whose slopes are linear in the rank. S is a cubic
    spline in the rank plus the integral of 1/μ from the median output, so 0 < ∂S/∂y < 1 always.
    """

    knots: Floats
    centre: float
    excess: Floats  # coefficients of ln(μ - 1) at the centre
    curvatures: Floats  # (pieces, 2) at ranks 0 and 1
    level: Floats  # coefficients of S at the centre
    fitted: Floats  # (n,) the sellers' log shares

    @classmethod
    def fit(cls, sellers: Sellers) -> Self:
        """Fit log shares and 1/μ together by least squares, weighting each by its residual s.d. in a first pass."""
        y, in_rank = sellers.log_output, IN_RANK(sellers.rank)
        knots, centre = Spline.at_quantiles(y, OUTPUT_KNOTS, 1).breaks, float(np.median(y))
        pieces, linear = len(knots) - 1, np.column_stack([in_rank, sellers.shifter])

        def terms(at: Floats) -> Floats:
            ramps = np.clip(at[:, None], knots[:-1], knots[1:]) - np.clip(centre, knots[:-1], knots[1:])
            return np.column_stack([in_rank, row_products(ramps, _ends(sellers.rank))])

        own, path = terms(y), np.array([terms(centre + (y - centre) * (1 + node) / 2) for node in _NODES])
        lengths, span, log_share = np.outer(_WEIGHTS, (y - centre) / 2), orth(linear), sellers.log_share
        steps = np.vstack([np.kron(np.diff(np.eye(pieces), axis=0), np.eye(2)), np.kron(np.eye(pieces), [1, -1])])
        bends = np.diff(np.eye(IN_RANK.size), axis=0)
        penalty = block_diag(bends, np.vstack([steps / USUAL_STEP, np.eye(2 * pieces)]))

        def rise(c: Floats) -> Floats:
            return (lengths * expit(-path @ c)).sum(axis=0)

        def stacked(levels: Floats, slopes: Floats, prior: Floats) -> Floats:
            return np.concatenate([(levels - span @ (span.T @ levels)) / spread[0], slopes / spread[1], prior])

        def gaps(c: Floats) -> Floats:
            return stacked(rise(c) - log_share, expit(-own @ c) - 1 / sellers.markup, penalty @ c)

        def jacobian(c: Floats) -> Floats:
            along, here = expit(-path @ c), expit(-own @ c)
            levels = np.einsum("kn,knp->np", lengths * along * (along - 1), path)
            return stacked(levels, (here * (here - 1))[:, None] * own, penalty)

        sizes, spread = [IN_RANK.size, 2 * pieces], np.array([0.1, 0.05])
        c = np.repeat([np.median(np.log(sellers.markup - 1)), 0.01], sizes)
        bounds = np.repeat([-np.inf, CURVATURES[0]], sizes), np.repeat([np.inf, CURVATURES[1]], sizes)
        for _ in range(2):
            found = least_squares(gaps, c, jacobian, bounds, ftol=1e-7)
            if not found.success:
                raise RevprodError("The nonparametric demand system did not converge. Choose another demand system.")
            c, spread = found.x, np.maximum(spread * found.fun[: 2 * len(y)].reshape(2, -1).std(axis=1), 1e-3)
        level = np.linalg.lstsq(linear, log_share - rise(c))[0]
        excess, curvatures = np.split(c, sizes[:1])
        return cls(knots, centre, excess, curvatures.reshape(-1, 2), level[: IN_RANK.size], rise(c) + linear @ level)

    def at_ranks(self, rank: Floats) -> SplineShares:
        """Return the fitted share curves at these demand ranks."""
        y, basis = np.full(len(rank), self.centre), IN_RANK(rank)
        return self.through(rank, y, basis @ self.level, 1 + np.exp(basis @ self.excess))

    def through(self, rank: Floats, y: Floats, log_share: Floats, markup: Floats) -> SplineShares:
        """Return curves with the surface's curvature at these ranks, and these shares and markups at these outputs."""
        return SplineShares.with_markups(self.knots, self.curvatures @ _ends(rank).T, y, markup).through(y, log_share)


def _ends(rank: Floats) -> Floats:
    return np.column_stack([1 - rank, rank])
