"""Step 4's search for the constant pass-through (CoPaTh) demand system that best fits revenues and demand ranks."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.interpolate import PchipInterpolator

from revprod_engine.numerics.arrays import Bools, Floats
from revprod_engine.numerics.linear import orthonormal
from revprod_engine.numerics.logs import log_total
from revprod_engine.numerics.segments import Segments

BETA_GRID = 0.15 * np.sinh(0.2 * np.arange(25))  # from 0 to 9, finest near the CES limit
DENSE = 10
SPARSE_GRID = np.append(BETA_GRID[:DENSE], BETA_GRID[12::4])  # enough to show that β is not large
# The points of each finer grid. The more firms there are, the smaller are the steps in the fit of ranks.
FINER_FOR_ONE_YEAR, FINER_FOR_SEVERAL = (49, 17), (13, 9, 9)
LINEAR_FROM = 700.0  # beyond this, exp(β(y - y₀)) nearly overflows, and S is linear to machine precision
FARTHEST = 60.0  # the largest distance of y₀ from mean log output


class MarketData(NamedTuple):
    """One year's n firms. Every markup exceeds 1."""

    log_share: Floats
    log_output: Floats
    markup: Floats
    rank: Floats
    shifter: Floats  # (n, terms), in which the level of demand is linear. They have mean zero; there may be none

    def only(self, rows: Bools) -> "MarketData":
        """Return some of the firms as a market of their own."""
        share, output, markup, rank, shifter = (values[rows] for values in self)
        return MarketData(share - log_total(share)[0], output, markup, rank, shifter - shifter.mean(axis=0))


@dataclass(frozen=True)
class DemandFit:
    beta: float
    centre: float  # y₀ = γ/β, which keeps its meaning at β = 0
    delta: float
    shift: Floats  # (n,) what the demand shifter adds to δ
    objective: float  # of all the years together
    converged: bool


class RevenueFit(NamedTuple):
    """The best fit of revenue at one β. Each array but `shift` has a value for each year."""

    squares: Floats
    centre: Floats  # y₀, from the year's mean log output
    delta: Floats
    shift: Floats  # (firms of all years,)
    converged: Bools


def fit_demand(markets: Sequence[MarketData], for_beta: Sequence[MarketData] = ()) -> list[DemandFit]:
    """Minimize Σ(r - Φ - S)² + Σ(û - rank(ε)/n)² over one β ≥ 0, and a y₀ for each year.

    The second sum is a step function of β alone, so β is searched on ever finer grids. The first, minimized over y₀,
    is smooth in β, so it is solved on the coarsest grid and interpolated on the others. If `for_beta` has markets, β is
    estimated from those, and only each y₀ is fitted to `markets`.
    """
    problem = DemandProblem(markets)
    if for_beta:
        found = fit_demand(for_beta)[0]
        return problem.by_year(found.beta, problem.fit_revenue(found.beta, np.zeros(len(markets))), found.objective)
    if len(markets) == 1:
        return _search(problem, BETA_GRID, FINER_FOR_ONE_YEAR)
    fits = _search(problem, SPARSE_GRID, FINER_FOR_SEVERAL)
    return fits if fits[0].beta < BETA_GRID[DENSE - 2] else _search(problem, BETA_GRID, FINER_FOR_SEVERAL)


def _search(problem: "DemandProblem", betas: Floats, finer: Sequence[int]) -> list[DemandFit]:
    fits: list[RevenueFit] = []
    totals: list[float] = []
    coarse = np.array([problem.rank_squares(beta) for beta in betas])
    for index, beta in enumerate(betas):
        fits.append(problem.fit_revenue(beta, fits[-1].centre if fits else np.zeros(len(problem.years))))
        totals.append(fits[-1].squares.sum() + coarse[index])
        if index >= np.argmin(totals) + 2 and coarse[index:].min() > min(totals):
            break  # no larger β can have a lower objective, even with a perfect fit of revenue
    best, grid = int(np.argmin(totals)), betas[: len(fits)]

    revenue_squares = PchipInterpolator(grid, [fit.squares.sum() for fit in fits])
    candidates, chosen, reach = grid, best, 2
    for points in finer:
        ends = candidates[max(chosen - reach, 0)], candidates[min(chosen + reach, len(candidates) - 1)]
        candidates = np.linspace(*ends, points)
        chosen, reach = int(np.argmin(revenue_squares(candidates) + [problem.rank_squares(b) for b in candidates])), 1
    beta = float(candidates[chosen])
    fit = problem.fit_revenue(beta, fits[best].centre)
    if (total := fit.squares.sum() + problem.rank_squares(beta)) > totals[best]:
        beta, fit, total = float(grid[best]), fits[best], totals[best]
    return problem.by_year(beta, fit, float(total))


class DemandProblem:
    """Step 4's objective. The years' firms are stacked, so that one pass over the arrays evaluates every year."""

    def __init__(self, markets: Sequence[MarketData]) -> None:
        self.years = Segments([len(market.markup) for market in markets])
        self.mean_output = np.array([market.log_output.mean() for market in markets])
        self.log_share, output, self.markup, self.rank = (
            np.concatenate([getattr(market, name) for market in markets])
            for name in ("log_share", "log_output", "markup", "rank")
        )
        self.y, self.log_excess = output - self.years.spread(self.mean_output), np.log(self.markup - 1)
        self.even = np.concatenate([np.arange(1, size + 1) / size for size in self.years.sizes])
        bases = [orthonormal(market.shifter) if market.shifter.size else market.shifter for market in markets]
        terms = max(basis.shape[1] for basis in bases)
        self.shifter = np.vstack([np.pad(basis, ((0, 0), (0, terms - basis.shape[1]))) for basis in bases])

    def by_year(self, beta: float, fit: RevenueFit, objective: float) -> list[DemandFit]:
        parts = zip(fit.centre + self.mean_output, fit.delta, self.years, fit.converged, strict=True)
        return [
            DemandFit(beta, float(centre), float(delta), fit.shift[rows], objective, found and beta < BETA_GRID[-1])
            for centre, delta, rows, found in parts
        ]

    def rank_squares(self, beta: float) -> float:
        gaps = self.rank[self.years.argsort(self.log_excess - beta * self.y)] - self.even
        return float(gaps @ gaps)

    def fit_revenue(self, beta: float, centre: Floats) -> RevenueFit:
        """Find the y₀ of each year that best fits the log shares at one β, by Newton's method."""
        farthest = FARTHEST / max(1.0, 2 * beta)
        centre = centre.clip(-farthest, farthest)
        squares, delta, shift, step = self._evaluate(beta, centre)
        for _ in range(200):
            step = step.clip(np.maximum(-10.0, -farthest - centre), np.minimum(10.0, farthest - centre))
            if (found := np.abs(step) < 1e-7).all():
                break
            trial = self._evaluate(beta, centre + step)
            better = (trial[0] < squares) & ~found
            centre, step = centre + better * step, np.where(better, trial[3], step / 4)
            squares, delta = np.where(better, trial[0], squares), np.where(better, trial[1], delta)
            if self.shifter.size:
                shift = np.where(self.years.spread(better), trial[2], shift)
        return RevenueFit(squares, centre, delta, shift, found)

    def _evaluate(self, beta: float, centre: Floats) -> tuple[Floats, Floats, Floats, Floats]:
        """Return the sums of squares, δ, the shifter's effect and Newton's step in y₀.

        When each ε gives its firm the markup μ, S = δ + ln[1 + (exp(β(y - y₀)) - 1)/μ]/β: δ + (y - y₀)/μ at β = 0.
        """
        years, markup, x = self.years, self.markup, self.y - self.years.spread(centre)
        if beta == 0:
            slope: Floats = 1 / markup
            fitted: Floats = slope * x
        else:
            power = beta * x
            grown = np.expm1(bounded := np.minimum(power, LINEAR_FROM))
            fitted, slope = (np.log1p(grown / markup) + (power - bounded)) / beta, (1 + grown) / (markup + grown)
        shift: Floats = np.zeros(len(x))
        bend: Floats = beta * slope * (1 - slope)
        if self.shifter.size:
            shift = self._explained(self.log_share - fitted)
            fitted, slope, bend = fitted + shift, slope - self._explained(slope), bend - self._explained(bend)
        total, shares = years.log_total(fitted)
        gap, change = self.log_share - fitted + years.spread(total), slope - years.spread(years.sum(shares * slope))
        square = change * change
        outer = years.sum(square)
        curvature = outer - years.sum(gap * bend) + years.sum(gap) * years.sum(shares * (bend + square))
        step = -years.sum(gap * change) / (np.maximum(curvature, 0.1 * outer) + 1e-20)
        return years.sum(gap * gap), -total, shift, step

    def _explained(self, x: Floats) -> Floats:
        """Return the fitted values from OLS of x on the demand shifters, within each year."""
        return np.einsum("ij,ij->i", self.shifter, self.years.spread(self.years.sum(self.shifter * x[:, None])))
