"""Step 4: the CoPaTh-HSA demand system that best fits revenues and step 1's ranks."""

from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy.interpolate import PchipInterpolator

from revprod_engine.arrays import Floats
from revprod_engine.numerics.linear import orthonormal, residualise
from revprod_engine.numerics.logs import log_total

BETA_GRID = 0.15 * np.sinh(0.2 * np.arange(25))  # from 0 to 9, finest near the CES limit
LINEAR_FROM = 700.0  # of β(y - y₀): its exponential soon overflows, and S is long since linear in it
FARTHEST = 60.0  # of y₀ from mean log output


@dataclass(frozen=True)
class Demand:
    beta: float
    centre: float  # y₀ = γ/β, which keeps its meaning at β = 0
    delta: float
    shift: Floats  # (n,) what the demand shifter adds to δ
    objective: float
    converged: bool


@dataclass(frozen=True)
class RevenueFit:
    squares: float
    centre: float
    delta: float
    shift: Floats
    converged: bool


def fit_demand(log_revenue: Floats, log_output: Floats, markup: Floats, rank: Floats, shifter: Floats) -> Demand:
    """Minimise Σ(r - Φ - S)² + Σ(û - rank(ε)/n)² over β ≥ 0 and y₀. Every markup must exceed 1.

    The second sum is a step function of β alone, so β is searched on ever finer grids. The first, minimised over y₀,
    is smooth in β, so it is solved on the coarsest grid and interpolated on the others. The level of demand is
    linear in the columns of `shifter`, which have mean zero; there may be none.
    """
    log_share, mean = log_revenue - log_total(log_revenue)[0], float(log_output.mean())
    y, log_excess, even = log_output - mean, np.log(markup - 1), np.arange(1, len(rank) + 1) / len(rank)

    fit_at = partial(fit_revenue, log_share, y, markup, orthonormal(shifter) if shifter.size else shifter)

    def rank_squares(beta: float) -> float:
        gaps = rank[np.argsort(log_excess - beta * y)] - even
        return float(gaps @ gaps)

    fits: list[RevenueFit] = []
    totals: list[float] = []
    coarse = np.array([rank_squares(beta) for beta in BETA_GRID])
    for index, beta in enumerate(BETA_GRID):
        fits.append(fit_at(beta, fits[-1].centre if fits else 0.0))
        totals.append(fits[-1].squares + coarse[index])
        if index >= np.argmin(totals) + 2 and coarse[index:].min() > min(totals):
            break  # no larger β can win, even with a perfect fit of revenue

    best, grid = int(np.argmin(totals)), BETA_GRID[: len(fits)]
    revenue_squares = PchipInterpolator(grid, [fit.squares for fit in fits])
    candidates, chosen, reach = grid, best, 2
    for points in (49, 17):
        ends = candidates[max(chosen - reach, 0)], candidates[min(chosen + reach, len(candidates) - 1)]
        candidates = np.linspace(*ends, points)
        chosen, reach = int(np.argmin(revenue_squares(candidates) + [rank_squares(b) for b in candidates])), 1

    beta = float(candidates[chosen])
    fit = fit_at(beta, fits[best].centre)
    if (total := fit.squares + rank_squares(beta)) > totals[best]:
        beta, fit, total = float(grid[best]), fits[best], totals[best]
    return Demand(beta, fit.centre + mean, fit.delta, fit.shift, total, fit.converged and beta < BETA_GRID[-1])


def fit_revenue(
    log_share: Floats, y: Floats, markup: Floats, shifter: Floats, beta: float, centre: float
) -> RevenueFit:
    """The y₀ that best fits the log shares at one β, by Newton.

    When each ε gives its firm the markup μ, S = δ + ln[1 + (exp(β(y - y₀)) - 1)/μ]/β, which is δ + (y - y₀)/μ at 0.
    """
    farthest = FARTHEST / max(1.0, 2 * beta)

    def evaluate(centre: float) -> tuple[float, float, Floats, float]:
        if beta == 0:
            slope: Floats = 1 / markup
            fitted: Floats = slope * (y - centre)
        else:
            power = beta * (y - centre)
            grown = np.expm1(bounded := np.minimum(power, LINEAR_FROM))
            fitted, slope = (np.log1p(grown / markup) + (power - bounded)) / beta, (1 + grown) / (markup + grown)
        shift: Floats = np.zeros_like(y)
        bend: Floats = beta * slope * (1 - slope)
        if shifter.size:
            shift = shifter @ ((log_share - fitted) @ shifter)
            fitted, slope, bend = fitted + shift, residualise(slope, shifter), residualise(bend, shifter)
        total, shares = log_total(fitted)
        gap, change = log_share - fitted + total, slope - shares @ slope
        outer = float(change @ change)
        curvature = float(outer - gap @ bend + gap.sum() * (shares @ (bend + change * change)))
        return float(gap @ gap), -total, shift, -float(gap @ change) / (max(curvature, 0.1 * outer) + 1e-20)

    centre = float(np.clip(centre, -farthest, farthest))
    squares, delta, shift, step = evaluate(centre)
    for _ in range(200):
        step = min(max(step, -10.0, -farthest - centre), 10.0, farthest - centre)
        if abs(step) < 1e-7:
            return RevenueFit(squares, centre, delta, shift, True)
        trial = evaluate(centre + step)
        if trial[0] < squares:
            centre, (squares, delta, shift, step) = centre + step, trial
        else:
            step /= 4
    return RevenueFit(squares, centre, delta, shift, False)
