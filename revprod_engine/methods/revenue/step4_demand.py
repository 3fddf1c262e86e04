"""Step 4: the CoPaTh-HSA demand system that best fits a year's revenues and step 1's ranks."""

from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd
from scipy.interpolate import PchipInterpolator

from revprod_engine.core.notes import Note
from revprod_engine.methods.revenue.basis import shifter_terms
from revprod_engine.numerics.arrays import Floats, Ints
from revprod_engine.numerics.linear import orthonormal, residualise
from revprod_engine.numerics.logs import log_total
from revprod_engine.welfare.comparison import Baseline
from revprod_engine.welfare.equilibrium import Market
from revprod_engine.welfare.shares import CoPaTh, Shares
from revprod_engine.welfare.technology import MaterialsCurve

FEWEST_SELLERS = 20
NOT_CONVERGED = Note(
    "convergence",
    "Step 4 (demand) did not converge.",  # saved analyses hold these words, and `is_from_step_4` looks for them
    "Do not use β, γ, δ or welfare. Try other returns to scale, or another year.",
)
BETA_GRID = 0.15 * np.sinh(0.2 * np.arange(25))  # from 0 to 9, finest near the CES limit
LINEAR_FROM = 700.0  # of β(y - y₀): its exponential soon overflows, and S is long since linear in it
FARTHEST = 60.0  # of y₀ from mean log output


@dataclass(frozen=True)
class Sellers:
    """The firms of one year whose markup exceeds 1. No demand curve can explain the others."""

    among: Ints  # their positions among the year's firms, by size, so that no sum depends on their ids
    ids: np.ndarray
    log_revenue: Floats
    log_output: Floats
    markup: Floats
    rank: Floats
    log_materials: Floats
    materials_share: Floats
    shifter: Floats  # (n, terms) of the demand shifter, with mean zero
    demand_level: Floats  # what the shifter adds to δ, once step 4 has run

    @classmethod
    def of(cls, firms: pd.DataFrame) -> "Sellers":
        markup = firms["markup"].to_numpy()
        among = np.lexsort((markup, firms["log_revenue"].to_numpy()))
        among = among[markup[among] > 1]
        names = ("firm", "log_revenue", "log_output", "markup", "demand_rank", "log_materials", "materials_share")
        ids, revenue, output, markup, rank, materials, share = (firms[name].to_numpy()[among] for name in names)
        shifter, level = (
            firms[name].to_numpy()[among] if name in firms else np.zeros(len(among))
            for name in ("demand_shifter", "demand_level")
        )
        terms = shifter_terms(shifter)
        return cls(
            among,
            ids,
            revenue,
            output,
            markup,
            rank,
            materials,
            share,
            terms - terms.sum(axis=0) / max(len(terms), 1),
            level,
        )

    @property
    def log_share(self) -> Floats:
        return self.log_revenue - log_total(self.log_revenue)[0]

    def shares(self, demand: pd.Series) -> CoPaTh:
        return CoPaTh.with_markups(
            demand["beta"], demand["centre"], demand["delta"] + self.demand_level, self.log_output, self.markup
        )

    def market(self, shares: Shares, curve: MaterialsCurve, baseline: Baseline) -> Market:
        log_share = self.log_share
        if baseline == "observed":
            shares = shares.through(self.log_output, log_share)
        return Market(shares, curve, self.log_output, self.log_materials, log_share + np.log(self.materials_share))


@dataclass(frozen=True)
class DemandStep:
    parameters: dict[str, float]  # beta, gamma, delta, centre
    columns: dict[str, Floats]  # fitted_revenue and shock_rank, for all the year's firms
    checks: dict[str, float]
    notes: list[Note]


def estimate_demand(firms: pd.DataFrame) -> DemandStep:
    """Step 4 for one year's firms. With too few sellers its results are missing, and a note says so."""
    sellers = Sellers.of(firms)
    left_out, weights = firms["markup"].to_numpy() <= 1, log_total(firms["log_revenue"].to_numpy())[1]
    checks = {"share_low_markup": left_out.mean(), "revenue_share_low_markup": weights[left_out].sum()}
    columns = {name: np.full(len(firms), np.nan) for name in ("fitted_revenue", "shock_rank")}
    if "demand_shifter" in firms:
        columns["demand_level"] = np.full(len(firms), np.nan)
    notes = []
    if left_out.any():
        cause = (
            f"{left_out.sum():,} of {len(firms):,} firms, with {weights[left_out].sum():.1%} of revenue, have a "
            "markup of 1 or less and are left out of demand and welfare."
        )
        remedy = "Markups are proportional to the returns to scale: see how the results move with it."
        notes.append(Note("markups", cause, remedy, "warning" if left_out.mean() > 0.05 else "info"))
    if len(sellers.ids) < FEWEST_SELLERS:
        notes.append(Note("demand", *too_few_sellers(len(sellers.ids))))
        return DemandStep(dict.fromkeys(("beta", "gamma", "delta", "centre"), np.nan), columns, checks, notes)

    fit = fit_demand(sellers.log_revenue, sellers.log_output, sellers.markup, sellers.rank, sellers.shifter)
    shares = CoPaTh.with_markups(fit.beta, fit.centre, fit.delta + fit.shift, sellers.log_output, sellers.markup)
    gap, shock_rank = sellers.log_share - shares(sellers.log_output)[0], _ranks(shares.log_shock)
    columns["fitted_revenue"][sellers.among] = sellers.log_revenue - gap
    columns["shock_rank"][sellers.among] = shock_rank
    if "demand_level" in columns:
        columns["demand_level"][sellers.among] = fit.shift
    varied = np.ptp(shock_rank) > 0 and np.ptp(sellers.rank) > 0
    checks |= {
        "demand_converged": fit.converged,
        "demand_r_squared": 1 - np.mean(gap**2) / sellers.log_revenue.var(),
        "demand_rank_correlation": np.corrcoef(sellers.rank, shock_rank)[0, 1] if varied else np.nan,
    }
    if not fit.converged:
        notes.append(NOT_CONVERGED)
    if fit.beta == 0:
        cause = "Demand is at its CES limit, β = 0: a firm's markup does not vary with its output, and γ = β·y₀ is 0."
        notes.append(Note("demand", cause, "This is an ordinary result, with complete pass-through.", "info"))
    parameters = {"beta": fit.beta, "gamma": fit.beta * fit.centre + 0.0, "delta": fit.delta, "centre": fit.centre}
    return DemandStep(parameters, columns, checks, notes)


def is_from_step_4(note: Note) -> bool:
    """Whether the note goes when step 4 is run again. No earlier step speaks of markups or demand."""
    return note.topic in ("markups", "demand") or note.cause == NOT_CONVERGED.cause


def too_few_sellers(count: int) -> tuple[str, str]:
    return (
        f"Only {count} firms have a markup above 1, and demand and welfare need {FEWEST_SELLERS}.",
        "Raise the returns to scale, or check that revenue and materials are in the same units.",
    )


def _ranks(values: Floats) -> Floats:
    """From 1/n to 1, with ties sharing their mean rank."""
    ordered = np.sort(values)
    return (ordered.searchsorted(values, "left") + ordered.searchsorted(values, "right") + 1) / (2 * len(values))


@dataclass(frozen=True)
class DemandFit:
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


def fit_demand(log_revenue: Floats, log_output: Floats, markup: Floats, rank: Floats, shifter: Floats) -> DemandFit:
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
    return DemandFit(beta, fit.centre + mean, fit.delta, fit.shift, total, fit.converged and beta < BETA_GRID[-1])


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
